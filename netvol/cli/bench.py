"""`netvol bench`: timings of this machine."""

from pathlib import Path
from typing import Annotated

import typer

from netvol.cli.running import Device
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar


def bench(
    device: Device = None,
    sizes: Annotated[
        int, typer.Option(min=1, max=8, help="How many batch sizes, each 8 times the last.")
    ] = 4,
    seconds: Annotated[
        float, typer.Option(help="Stop growing a batch whose next size might take longer.")
    ] = 2.0,
    seed: Seed = 0,
    out: Out = Path("results/bench"),
    force: Force = False,
) -> None:
    """Time the filters, the solver and the samplers on this machine."""
    from netvol.bench.report import FILES, describe, notes_on, overview, write_bench
    from netvol.bench.timing import measure_all
    from netvol.messages import doubts
    from netvol.results.folder import check_free

    out = out.expanduser()
    check_free(out, FILES, force)
    with progress_bar("Measuring") as progress:
        table, machine = measure_all(device, sizes, seconds, seed, progress)
    write_bench(table, machine, {"sizes": sizes, "seconds": seconds, "seed": seed}, out)
    timings = overview(table).to_string(float_format="%.3g")
    notes = notes_on(machine)
    finish(out, f"{describe(machine)}\n{timings}", notes, doubts(notes))
