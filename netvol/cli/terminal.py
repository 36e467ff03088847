"""What the commands share: common options, exit statuses and progress."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 1, 2, 3, 130

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite what the folder holds.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]


def finish(
    out: Path, text: str, notes: Sequence[str], warnings: Sequence[str], converged: bool = True
) -> None:
    """Print a written result: its notes, its short `text`, its report's path, and its warnings.

    A fit that is not `converged` says so on standard error, and ends with status 3.
    """
    from netvol.results.folder import REPORT

    said = [note for note in notes if note not in warnings]
    print(*said, *[""] * bool(said), text, f"Report: {out / REPORT}", sep="\n")
    missed = [] if converged else [one for one in warnings if one.startswith("Not converged")]
    for warning in warnings:
        if warning not in missed:
            print(f"Warning: {warning}")
    if not converged:
        sys.stdout.flush()
        print(*missed, f"The results in {out} are kept, and flagged.", sep="\n", file=sys.stderr)
        raise typer.Exit(NOT_CONVERGED)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[..., None] | None]:
    """Yield a function of (done, total[, stage]), or None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    console = Console(stderr=True)
    with progress.Progress("{task.description}", *columns, console=console, transient=True) as bar:
        task = bar.add_task(description, total=None)

        def show(done: int, total: int, stage: str = description) -> None:
            bar.update(task, completed=done, total=total, description=stage)
            bar.tasks[0].finished_time = None  # the clock runs on through later stages

        yield show
