"""`netvol risk`: volatility shocks in a production network."""

from pathlib import Path
from typing import Annotated

import typer

from netvol.cli.dsge import Changes
from netvol.cli.reading import Encoding, assignments
from netvol.cli.running import Device
from netvol.cli.terminal import Force, Out, finish, progress_bar
from netvol.runtime.compilation_cache import cache_compilations


def risk(
    network: Annotated[Path, typer.Argument(help="A network folder.")],
    summary: Annotated[Path, typer.Argument(help="The summary.csv of the sectors' TFP fits.")],
    changes: Changes = None,
    draws: Annotated[
        int, typer.Option(help="Posterior draws for credible bands, if there are any. 0 for none.")
    ] = 500,
    encoding: Encoding = None,
    device: Device = None,
    out: Out = Path("results/risk"),
    force: Force = False,
) -> None:
    """Trace volatility shocks through a production network to GDP, and rank the sectors."""
    from netvol.papers.saijo.network.result import FILES, overview
    from netvol.papers.saijo.network.trace import trace_risk
    from netvol.results.folder import RESULTS, check_free
    from netvol.results.result import write

    out, values = out.expanduser(), assignments("--set", changes, "demand_elasticity=11")
    check_free(out, [*FILES, RESULTS], force)
    cache_compilations()
    with progress_bar("Economies") as progress:
        result = trace_risk(
            network, summary, parameters=values, draws=draws, encoding=encoding, progress=progress
        )
    write(result, out)
    finish(out, overview(result), result.notes, result.warnings)
