"""Whole jobs on a cluster, each in a process of its own. The workers must see the same files."""

import subprocess
import sys
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any, NamedTuple

from netvol.cli.terminal import BAD_INPUT


class Task(NamedTuple):
    name: str
    arguments: list[str]  # of `netvol run`


class Ended(NamedTuple):
    name: str
    status: int
    output: str


def _execute(job: Task, folder: Path, attempt: str) -> Ended:
    """Run a job in a new process on this worker. After a worker's death it resumes."""
    from distributed import Event

    from netvol.runtime.cards import share_cards
    from netvol.runtime.cluster import keep_freed_memory

    keep_freed_memory()
    share_cards()
    begun = Event(attempt)  # kept by the scheduler, so it outlives a worker
    arguments = ["run", *["--resume"] * begun.is_set(), *job.arguments]
    begun.set()
    if not folder.is_dir():
        return Ended(
            job.name, BAD_INPUT, f"Error: the worker cannot see {folder}. Use a shared folder."
        )
    command, pipe = [sys.executable, "-m", "netvol.cli.worker", *arguments], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, cwd=folder
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read().decode(errors="replace")
        return Ended(job.name, process.wait(), output.rstrip())


def dispatch(jobs: Sequence[Task], client: Any) -> Iterator[Ended]:
    """Run the jobs on the cluster, and yield their outcomes in the order in which they end."""
    from netvol.runtime.cluster import submitting
    from netvol.runtime.resources import Resources

    with submitting(Resources(client=client), bare=True) as submit:
        running = [submit(_execute, job, Path.cwd(), uuid.uuid4().hex) for job in jobs]
        yield from (future.result() for future in as_completed(running))
