"""The commands. Each imports what it needs when it is called, so that `--help` answers at once."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from epirun import __version__
from epirun.cli import options
from epirun.experiments import EXPERIMENTS

app = typer.Typer(
    help="Stochastic epidemics on networks: a YAML file in, HDF5 results out. Start with: epirun init sweep",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"epirun {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _run_command(experiment: str | None) -> Callable[..., None]:
    def command(
        configs: Annotated[list[Path], Argument(metavar="CONFIG...", help="YAML files.", show_default=False)],
        output: options.Output = None,
        settings: options.Settings = None,
        workers: options.Workers = None,
        shard: options.Shard = None,
        walltime: options.Walltime = None,
        force: options.Force = False,
    ) -> None:
        from epirun.cli.running import run_configs

        raise typer.Exit(run_configs(configs, experiment, output, settings, workers, shard, walltime, force))

    return command


for _name, _question in EXPERIMENTS.items():
    app.command(_name, help=_question)(_run_command(_name))
app.command("run", help="Run configs, each as the experiment that it names.")(_run_command(None))


@app.command()
def init(
    experiment: Annotated[str, Argument(help=f"One of {', '.join(EXPERIMENTS)}.", show_default=False)],
    file: Annotated[Path | None, Argument(help="Default: EXPERIMENT.yaml.", show_default=False)] = None,
) -> None:
    """Write a short, commented config that runs as it is."""
    from epirun.cli.inspecting import write_example

    write_example(experiment, file)


@app.command()
def check(config: options.Config, output: options.Output = None, settings: options.Settings = None) -> None:
    """Validate a config, and list its network, its points and their state."""
    from epirun.cli.inspecting import check_config

    check_config(config, output, settings)


@app.command()
def show(
    source: options.Source,
    format_: Annotated[options.Format, Option("--format", case_sensitive=False)] = options.Format.TABLE,
    output: options.Output = None,
    settings: options.Settings = None,
) -> None:
    """Print one row a point."""
    from epirun.cli.inspecting import show_results

    show_results(source, format_, output, settings)


@app.command()
def plot(
    source: options.Source,
    to: Annotated[Path | None, Option(metavar="DIR", help="Default: figures in the output folder.")] = None,
    output: options.Output = None,
    settings: options.Settings = None,
) -> None:
    """Draw the figures that suit the experiment and its grid, as PNG and PDF."""
    from epirun.cli.inspecting import plot_results

    plot_results(source, to, output, settings)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    import json

    from epirun.spec.schema import config_schema

    print(json.dumps(config_schema(), indent=2))
