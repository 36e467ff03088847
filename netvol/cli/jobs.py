"""`netvol run`: job files, in turn or side by side on a cluster."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from netvol.cli.job_file import prepare
from netvol.cli.reading import assignments
from netvol.cli.running import Device, connected, resumable
from netvol.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, NOT_CONVERGED
from netvol.errors import InputError

_OUTCOMES = {0: "done", NOT_CONVERGED: "not converged", BAD_INPUT: "refused", FAILED: "failed"}


class _Job(NamedTuple):
    """A job file, with the changes to its keys and its command's parsed arguments."""

    path: Path
    changes: dict[str, str]
    context: Any

    @property
    def out(self) -> Path | None:
        folder = self.context.params.get("out")
        return Path(folder).expanduser().resolve() if folder else None

    def takes(self, option: str) -> bool:
        return option in self.context.params


def _plan(root: Any, path: Path, changes: dict[str, str], offered: dict[str, str]) -> _Job:
    """Read and check a job. Of the `offered` changes, it gets those that its command has."""
    from netvol.errors import naming

    with naming(path):
        plain = prepare(root, path.expanduser(), changes)
        changes = changes | {key: text for key, text in offered.items() if key in plain.params}
        return _Job(path, changes, prepare(root, path.expanduser(), changes))


def _check_apart(jobs: list[_Job]) -> None:
    """Refuse two jobs that would write to one folder."""
    first: dict[Path, _Job] = {}
    for job in jobs:
        if job.out and (other := first.setdefault(job.out, job)) is not job:
            raise InputError(
                f"{other.path} and {job.path} would both write to {job.out}. Give each an `out` of "
                "its own, or use --out with files of different names."
            )


def _execute(job: _Job, resume: bool) -> None:
    from netvol.errors import naming
    from netvol.results.folder import recorded_command

    # Only fits have checkpoints. Any other job was either finished, or wrote nothing.
    whole = resume and not job.takes("resume") and not job.context.params.get("force")
    if whole and job.out and recorded_command(job.out) == job.context.info_name:
        print(f"{job.out} holds this job's results, which stay as they are.")
        return
    with naming(job.path), job.context as context:
        context.command.invoke(context)


def _in_turn(jobs: list[_Job], resume: bool) -> Iterator[tuple[str, int]]:
    """Run the jobs one after another, and yield each one's path and exit status."""
    if {job.context.params.get("device", "cpu") for job in jobs} > {"cpu"}:
        import jax

        jax.devices()  # or a first job on the CPU would leave the later ones no card
    for job in jobs:
        print(f"== {job.path}", flush=True)
        try:
            _execute(job, resume)
            yield str(job.path), 0
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            yield str(job.path), BAD_INPUT
        except typer.Exit as stop:
            if stop.exit_code == INTERRUPTED:
                raise
            yield str(job.path), stop.exit_code


def _on_cluster(jobs: list[_Job], resume: bool, scheduler: str) -> Iterator[tuple[str, int]]:
    """Run each job whole on a worker, and yield its path and exit status as it ends."""
    from netvol.cli.dispatch import Task, dispatch

    tasks = []
    for job in jobs:
        if job.context.params.get("scheduler"):  # it would hold the worker that it waits for
            raise InputError(f"{job.path} names a scheduler too. Remove that, or --scheduler.")
        changes = [f"--with={key}={text}" for key, text in job.changes.items()]
        tasks.append(Task(str(job.path), [*changes, *["--resume"] * resume, "--", str(job.path)]))
    with connected(scheduler) as client:
        for ended in dispatch(tasks, client):
            print(f"== {ended.name}", ended.output, sep="\n", flush=True)
            yield ended.name, ended.status if ended.status in _OUTCOMES else FAILED


def run(
    context: typer.Context,
    jobs: Annotated[list[Path], typer.Argument(help="TOML files. Paths start from their folder.")],
    changes: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="KEY=VALUE", help="Change a key. May be repeated."),
    ] = None,
    device: Device = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A dask.distributed cluster to spread the work over."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue stopped fits, and keep finished jobs.")
    ] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the jobs' seeds.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="In place of the job's folder. Several jobs go inside it."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the results.")] = False,
) -> None:
    """Run any commands from job files."""
    root, alone = context.find_root().command, len(jobs) == 1
    changed = assignments("--with", changes, "ess=1000")
    given = {"device": device, "seed": seed, "scheduler": scheduler if alone else None}
    offered = {key: str(value) for key, value in given.items() if value is not None}
    offered |= {key: "true" for key, on in (("force", force), ("resume", resume)) if on}
    planned = []
    for path in jobs:
        folder = {"out": str(out if alone else out / path.stem)} if out else {}
        planned.append(_plan(root, path, changed | folder, offered))
    _check_apart(planned)
    for option in {"device", "seed"} & {*offered}:
        if not any(job.takes(option) for job in planned):
            raise InputError(f"No job's command has --{option}. Leave it out.")

    if alone and (scheduler is None or planned[0].takes("scheduler")):
        return _execute(planned[0], resume)
    with resumable():
        if scheduler is None:
            statuses = dict(_in_turn(planned, resume))
        else:
            statuses = dict(_on_cluster(planned, resume, scheduler))
    print("", *(f"{path}: {_OUTCOMES[statuses[str(path)]]}" for path in jobs), sep="\n")
    raise typer.Exit(max(statuses.values(), key=[*_OUTCOMES].index))
