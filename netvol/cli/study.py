"""`netvol study` and `netvol demo`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netvol.cli.data import End, Hours, Intermediates, Sources, Start
from netvol.cli.terminal import Force, Out, Seed, cache_compilations, progress_bar
from netvol.cli.volatility import Ess, finish

if TYPE_CHECKING:
    from netvol.fits.study.run import Progress, Study


def _conduct(run: Callable[["Progress | None"], "Study"], out: Path, force: bool) -> None:
    from netvol.report.folder import check_free
    from netvol.report.study import FILES, overview, write_study

    out = out.expanduser()
    check_free(out, FILES, force)
    cache_compilations()
    with progress_bar("Fitting") as progress:
        result = run(progress)
    write_study(result, out)
    finish(result.fit, out, result.notes, overview(result))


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
    ess: Ess = 1000,
    seed: Seed = 0,
    out: Out = Path("results/study"),
    force: Force = False,
) -> None:
    """Run all of Saijo (2025), from source files to a report with its table and figures."""
    from netvol.fits.study.run import run_study

    def run(progress: "Progress | None") -> "Study":
        return run_study(
            data,
            start=start,
            end=end,
            hours=hours,
            intermediates=intermediates,
            quarters=quarters,
            ess=ess,
            seed=seed,
            progress=progress,
        )

    _conduct(run, out, force)


def demo(seed: Seed = 0, out: Out = Path("results/demo"), force: Force = False) -> None:
    """Run the study on a built-in economy, with real shares and simulated TFP."""
    from netvol.fits.study.demo import run_demo

    _conduct(lambda progress: run_demo(seed, progress), out, force)
