"""What this process may use of the machine."""

import math
import os
from contextlib import suppress
from pathlib import Path

from epirun.errors import InputError

_CGROUP_CPU_LIMIT = Path("/sys/fs/cgroup/cpu.max")
_CGROUP_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_cpus() -> int:
    """The CPUs of this process's affinity, and no more than Slurm or a container granted."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(ValueError, OSError):  # the quota reads "max" if there is none
        quota, period = map(int, _CGROUP_CPU_LIMIT.read_text().split())
        cpus = min(cpus, math.ceil(quota / period))
    granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    return max(1, min(cpus, int(granted))) if granted.isdecimal() else cpus


def usable_memory() -> float:
    """Bytes of physical memory, or of the container's limit if that is lower."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_MEMORY_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


_MEMORY = usable_memory()


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that needs more bytes than the machine has."""
    if size > _MEMORY:
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, and this machine has "
            f"{_MEMORY / 1e9:.3g} GB; {remedy}"
        )
