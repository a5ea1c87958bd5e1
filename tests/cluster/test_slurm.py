"""Against a real Slurm: a private one, named `local` in the file that SLURM_CONF gives. Never a site's."""

import fcntl
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.running import cli
from support.toys import litter, numbers, reference, wait_until, write_config

from epirun.runner.slurm.commands import restart_soon


def _slurm_answers():
    conf = Path(os.environ.get("SLURM_CONF", ""))
    if not (conf.is_file() and "ClusterName=local" in conf.read_text().split() and shutil.which("scontrol")):
        return False
    return subprocess.run(["scontrol", "ping"], capture_output=True).returncode == 0


pytestmark = pytest.mark.skipif(not _slurm_answers(), reason="no Slurm for testing answers")


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def my_jobs():
    """The state of each job that was submitted from this test's folder."""
    rows = (line.split(" ", 2) for line in slurm("squeue", "-h", "--array", "-o", "%i %T %Z").splitlines())
    return {job: state for job, state, folder in rows if folder == os.getcwd()}


@pytest.fixture(autouse=True)
def _have_slurm_alone():
    """Two tests at once would each hold one of its two CPUs, and wait for the other."""
    with open(os.environ["SLURM_CONF"]) as conf:
        fcntl.flock(conf, fcntl.LOCK_EX)
        yield
        if jobs := my_jobs():
            slurm("scancel", *jobs)


@pytest.fixture(autouse=True)
def _print_the_logs(_have_slurm_alone, tmp_path):
    """pytest shows them after a failure. Of a job that never started, only Slurm's own logs tell."""
    names = re.findall(r"^Slurm\w+LogFile=(.+)", Path(os.environ["SLURM_CONF"]).read_text(), re.MULTILINE)
    offsets = {Path(name): Path(name).stat().st_size for name in names if os.access(name, os.R_OK)}
    yield
    for path in [*sorted(tmp_path.rglob("*.log")), *offsets]:
        print(f"==> {path}", path.read_bytes()[offsets.get(path, 0) :].decode(errors="replace"), sep="\n")


def submit(*arguments):
    """The numbers of the jobs, and what was printed."""
    done = cli("submit", *arguments)
    assert done.returncode == 0, done.stderr
    return re.findall(r"submitted job (\d+)", done.stdout), done.stdout + done.stderr


def wait_for_the_queue():
    wait_until(lambda: not my_jobs(), 300)


def log(name, output="results"):
    return "".join(path.read_text() for path in Path(output, "slurm").glob(f"*/{name}.log"))


def test_a_cancelled_and_a_requeued_job_lose_nothing(toy):
    hold = Path("hold").absolute()
    config = write_config(tasks=2, rounds=2, held_by=str(hold), slurm={"jobs": 2, "time": "10m"})
    expected = reference(config)
    hold.touch()
    (array, _), _ = submit(config)
    assert submit(config)[0] == []
    wait_until(lambda: set(hold.read_text().split()) == {"0", "1"})

    # The last task of an array has the array's own number, and must requeue itself alone.
    slurm("scancel", "--batch", "--signal=USR1", f"{array}_1")
    wait_until(lambda: "requeueing" in log("shard-1"))
    slurm("scancel", f"{array}_0")
    wait_until(lambda: "stopped by SIGTERM" in log("shard-0"))
    hold.unlink()
    wait_for_the_queue()
    assert "requeueing" in log("shard-1") and "shard 1/2 is done" in log("shard-1")
    assert f"missing: {expected[0][0]}" in log("merge") and "did not finish: 0;" in log("merge")
    assert "66%" in cli("check", config).stdout

    assert "shards 0 of 2" in submit(config)[1]
    wait_for_the_queue()
    assert "another round" in log("merge")
    assert numbers(config) == expected
    assert litter() == []


def test_odd_names_stay_text_and_the_config_may_change(toy, monkeypatch):
    folder = Path("a b'c\"$(touch pwned)%j#").absolute()
    folder.mkdir()
    monkeypatch.chdir(folder)
    keys = {"grid": {"seed": [1, 2]}, "label": "`touch pwned`"}
    config = write_config("it's $HOME.yaml", **keys)
    expected = reference(config)
    (array, _), _ = submit(config, "--output", "out \\ put", "--account", 'a "b" #c $d', "--jobs", 1)
    assert 'Account=a "b" #c $d ' in slurm("scontrol", "show", "job", array)
    Path(config).write_text("broken: [")
    wait_for_the_queue()
    assert numbers({"experiment": "toy", **keys}, "out \\ put") == expected
    assert "every point is done" in log("jobs", "out \\ put")
    assert not list(folder.parent.rglob("pwned"))


def test_the_variables_of_a_profile_neither_override_the_config_nor_hide_its_jobs(toy, monkeypatch):
    config = write_config(slurm={"jobs": 2, "time": "10m", "account": "ours", "extra": ["--hold"]})
    profile = {"TIMELIMIT": "5", "ACCOUNT": "theirs", "ARRAY_INX": "0-5", "NO_REQUEUE": "1", "JOB_NAME": "x"}
    with monkeypatch.context() as patch:
        for name, value in (profile | {"WAIT": "1", "MEM_PER_CPU": "10"}).items():
            patch.setenv(f"SBATCH_{name}", value)
        for name in ("SQUEUE_PARTITION", "SQUEUE_ACCOUNT", "SQUEUE_NAMES"):
            patch.setenv(name, "other")
        jobs, _ = submit(config, "--memory", "300M")
        assert submit(config)[0] == []
    assert len(my_jobs()) == 3
    for job in jobs:
        shown = slurm("scontrol", "show", "job", job).split()
        assert {"TimeLimit=00:10:00", "Account=ours", "Requeue=1", "MinMemoryNode=300M"} <= set(shown)


def test_rounds_go_on_by_hand_where_compute_nodes_may_not_submit(toy):
    Path("bin").mkdir()
    Path("bin/sbatch").write_text("#!/bin/sh\necho Access/permission denied >&2; exit 1\n")
    Path("bin/sbatch").chmod(0o755)
    config = write_config(rounds=2, slurm={"jobs": 2, "setup": 'PATH="$PWD/bin:$PATH"'})
    for _ in range(2):
        assert "shards 0-1 of 2" in submit(config)[1]
        wait_for_the_queue()
    assert "by hand" in log("merge") and numbers(config) == reference(config) and litter() == []


def test_a_job_knows_its_own_memory():
    script = "from epirun.machine import usable_memory; print(usable_memory())"
    slurm("sbatch", "--mem=300M", "--output=memory.log", "--wrap", shlex.join([sys.executable, "-c", script]))
    wait_for_the_queue()
    assert Path("memory.log").read_text().split() == [str(300 * 2**20)]


def test_a_refusal_by_sbatch_is_passed_on(toy):
    done = cli("submit", write_config(), "--partition", "nowhere")
    assert done.returncode == 1 and "invalid partition" in done.stderr and "Traceback" not in done.stderr
    assert not my_jobs()


NETWORK = {"kind": "small_world", "n": 40, "k": 4, "p": 0.1}
SIR = {"kind": "sir", "time": "discrete", "infection": 0.2, "recovery": 0.14}
JOINT_UNDER_A_LOCKDOWN = {
    "experiment": "largedev",
    "network": NETWORK | {"n": 12},
    "interventions": {"lockdown": {"start": {"prevalence": 0.3}, "close": 0.6}},
    "observable": "joint",
    "bins": 4,
    "replicas": 4,
    "tolerance": 0.5,
}


@pytest.mark.parametrize(
    "keys",
    [
        {"experiment": "sweep", "runs": 200_000, "grid": {"model.infection": [0.1, 0.15, 0.2]}},
        {"experiment": "largedev", "replicas": 4, "tolerance": 0.5},
        pytest.param(JOINT_UNDER_A_LOCKDOWN, marks=pytest.mark.slow),
    ],
    ids=lambda keys: keys.get("observable", keys["experiment"]),
)
def test_real_experiments_equal_the_workstation_after_a_cancel_and_a_requeue(keys):
    # Each job waits at its start, where it is sure to be caught.
    setup = ["touch started-$SLURM_ARRAY_TASK_ID", "while [ -e hold ]; do sleep 0.1; done"]
    config = write_config(**{"network": NETWORK, "model": SIR, "slurm": {"jobs": 2, "setup": setup}} | keys)
    expected = reference(config)
    Path("hold").touch()
    (array, _), _ = submit(config)
    wait_until(lambda: Path("started-0").exists() and Path("started-1").exists())
    slurm("scancel", f"{array}_0")
    time.sleep(-time.time() % 1)  # the worst moment: Slurm fails a job that restarts within the same second
    slurm("scontrol", "requeue", f"{array}_1")
    wait_until(lambda: my_jobs().get(f"{array}_1") == "PENDING")
    Path("hold").unlink()
    restart_soon(f"{array}_1")
    wait_for_the_queue()
    assert "shard 1/2 is done" in log("shard-1") and "did not finish: 0;" in log("merge")
    assert "shards 0 of 2" in submit(config)[1]
    wait_for_the_queue()
    assert numbers(config) == expected and litter() == []
