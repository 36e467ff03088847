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
    """Time the filters, the solver, the samplers and a whole fit on this machine."""
    from netvol.bench.report import FILES, WHOLE, describe, notes_on, overview, write_bench
    from netvol.bench.timing import measure_all, whole_fits
    from netvol.messages import doubts
    from netvol.results.folder import check_free

    out = out.expanduser()
    check_free(out, FILES, force)
    with progress_bar("Measuring") as progress:
        table, machine = measure_all(device, sizes, seconds, seed, progress)
        fits = whole_fits(device, seed)
    write_bench(table, fits, machine, {"sizes": sizes, "seconds": seconds, "seed": seed}, out)
    timings, whole = (overview(one).to_string(float_format="%.3g") for one in (table, fits))
    notes = notes_on(machine)
    finish(out, f"{describe(machine)}\n{timings}\n\n{WHOLE}\n{whole}", notes, doubts(notes))
