"""`netvol inflation`: monetary and sectoral shocks in a production network."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from netvol.cli.dsge import Changes
from netvol.cli.reading import Encoding, assignments
from netvol.cli.running import Device
from netvol.cli.terminal import Force, Out, finish, progress_bar
from netvol.runtime.compilation_cache import cache_compilations


def inflation(
    network: Annotated[Path, typer.Argument(help="A network folder.")],
    rule: Annotated[
        Literal["nominal-gdp", "taylor"], typer.Option(help="What monetary policy follows.")
    ] = "nominal-gdp",
    changes: Changes = None,
    horizons: Annotated[int, typer.Option(help="Months of impulse responses.")] = 60,
    drop: Annotated[int, typer.Option(help="How many slow sectors a counterfactual drops.")] = 3,
    sectors: Annotated[
        list[str] | None,
        typer.Option(
            "--sector", metavar="CODE", help="Write every price after this sector's shocks."
        ),
    ] = None,
    encoding: Encoding = None,
    device: Device = None,
    out: Out = Path("results/inflation"),
    force: Force = False,
) -> None:
    """Find which sectors drive inflation, and how far money moves GDP, in a production network.

    --set takes inverse_frisch, discount_rate and shock_duration, and under a Taylor rule also
    inflation_response and policy_shock_duration.
    """
    from netvol.papers.afrouzi_bhattarai.result import FILES, overview
    from netvol.papers.afrouzi_bhattarai.trace import trace_inflation
    from netvol.results.folder import check_free
    from netvol.results.result import write

    out, values = out.expanduser(), assignments("--set", changes, "inverse_frisch=0.5")
    check_free(out, FILES, force)
    cache_compilations()
    with progress_bar("Solving") as progress:
        result = trace_inflation(
            network,
            rule=rule,
            parameters=values,
            horizons=horizons,
            drop=drop,
            sectors=sectors or (),
            encoding=encoding,
            progress=progress,
        )
    write(result, out)
    finish(out, overview(result), result.notes, result.warnings)
