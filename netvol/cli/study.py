"""`netvol study` and `netvol demo`: all of Saijo (2025), on real or on simulated data."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netvol.cli.data import End, Hours, Intermediates, Sources, Start
from netvol.cli.running import Device, Resume, Scheduler, fitting
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar
from netvol.cli.volatility import Ess

if TYPE_CHECKING:
    from netvol.papers.saijo.study import Study

Joint = Annotated[bool, typer.Option(help="Also fit all sectors jointly, beside the two steps.")]


def _conduct(
    run: Callable[..., "Study"],
    factor: bool,
    out: Path,
    force: bool,
    resume: bool,
    device: str | None,
    scheduler: str | None,
) -> None:
    """Run a study under the options that both commands share, write its folder and print it."""
    from netvol.papers.saijo import joint
    from netvol.papers.saijo.study import FILES, overview
    from netvol.results.result import write

    out, files = out.expanduser(), [*FILES, *joint.FILES * factor]
    with (
        fitting(out, files, force, resume, device, scheduler) as where,
        progress_bar("Fitting") as progress,
    ):
        result = run(factor=factor, progress=progress, **where)
        write(result, out)
    finish(out, overview(result), result.notes, result.warnings, result.converged)


def study(
    data: Sources,
    start: Start = None,
    end: End = None,
    hours: Hours = None,
    intermediates: Intermediates = "ces",
    quarters: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FIRST SECOND", help="For Figure 2. [default: 2009Q1 2020Q2]"),
    ] = None,
    factor: Joint = False,
    ess: Ess = 1000,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/study"),
    force: Force = False,
) -> None:
    """Run all of Saijo (2025), from source files to a report with its table and figures."""
    from netvol.papers.saijo.study import run_study

    run = functools.partial(
        run_study,
        data,
        start=start,
        end=end,
        hours=hours,
        intermediates=intermediates,
        quarters=quarters,
        ess=ess,
        seed=seed,
    )
    _conduct(run, factor, out, force, resume, device, scheduler)


def demo(
    factor: Joint = True,
    device: Device = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    seed: Seed = 0,
    out: Out = Path("results/demo"),
    force: Force = False,
) -> None:
    """Run the study on a built-in economy, with real shares and simulated TFP."""
    from netvol.papers.saijo.demo import run_demo

    _conduct(functools.partial(run_demo, seed), factor, out, force, resume, device, scheduler)
