"""The `netvol` command. Its modules import the numerical libraries only when a command runs."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from netvol.cli import (
    bench,
    compare,
    data,
    doctor,
    dsge,
    estimate,
    inflation,
    jobs,
    panel,
    policy,
    pricing,
    risk,
    study,
    volatility,
)
from netvol.cli.running import on_its_device
from netvol.cli.terminal import BAD_INPUT
from netvol.errors import InputError
from netvol.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(study.demo)
app.command()(volatility.sv)
app.command()(panel.fit_panel)
app.command()(risk.risk)
app.command()(study.study)
app.command()(dsge.solve)
app.command()(dsge.likelihood)
app.command()(estimate.estimate)
app.command()(inflation.inflation)
app.add_typer(pricing.app, name="pricing")
app.command()(policy.policy)
app.command()(compare.compare)
app.command()(jobs.run)
app.command()(doctor.doctor)
app.command()(bench.bench)
app.add_typer(data.app, name="data")
for _group in (app, pricing.app, data.app):
    for _command in _group.registered_commands:
        assert _command.callback is not None
        # Left to itself, the list of commands cuts their summaries short.
        _command.short_help = (_command.callback.__doc__ or "").partition("\n")[0]
        _command.callback = on_its_device(_command.callback)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"netvol {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Bayesian estimation for multi-sector macroeconomics."""


def main() -> None:
    """Run the program. `run` does the same without these process-wide settings."""
    # The libraries' imports make many lasting objects. Sweeping them again and again, and
    # once more at exit, costs a tenth of a whole run.
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A series' name must not crash a terminal whose encoding lacks its letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    try:
        app(arguments, prog_name="netvol")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
