"""`netvol compare`: finished fits, ranked by their marginal likelihoods."""

from pathlib import Path
from typing import Annotated

import typer

from netvol.cli.terminal import Force, Out, finish
from netvol.errors import InputError


def compare(
    fits: Annotated[
        list[Path], typer.Argument(help="Folders of `estimate`, or of `sv` and `fit-panel`.")
    ],
    out: Out = Path("results/compare"),
    force: Force = False,
) -> None:
    """Set finished fits side by side by their marginal likelihoods."""
    from netvol.inference.comparison import COMPARISON, compare_fits, overview, write_comparison
    from netvol.messages import doubts
    from netvol.results.folder import check_free

    out = out.expanduser()
    if out.resolve() in [fit.expanduser().resolve() for fit in fits]:
        raise InputError(f"{out} is one of the fits. Choose another folder with --out.")
    check_free(out, [COMPARISON], force)
    table = compare_fits(fits)
    write_comparison(table, out)
    notes = table.attrs["notes"]
    finish(out, overview(table).to_string(), notes, doubts(notes))
