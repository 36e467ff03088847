"""`netvol policy`: the loss of welfare under each regime of policy."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from netvol.cli.dsge import Changes, Horizons, Options, load_model, values_of
from netvol.cli.running import Device
from netvol.cli.terminal import Force, Out, finish
from netvol.errors import InputError
from netvol.runtime.compilation_cache import cache_compilations

Bounds = dict[str, tuple[float | None, float | None]]


def _coefficients(given: list[str] | None) -> Bounds:
    """Read each --optimise NAME or NAME=LOW:HIGH as a coefficient's bounds."""
    found: Bounds = {}
    for setting in given or []:
        name, equals, span = (part.strip() for part in setting.partition("="))
        try:
            ends = span.split(":") if equals else ["", ""]
            lower, upper = (float(end) if end.strip() else None for end in ends)
        except ValueError:
            raise InputError(
                f"--optimise {setting!r}: write {name or 'NAME'} alone, or with its bounds, as in "
                f"{name or 'NAME'}=1:5. Either bound may be left out."
            ) from None
        if name in found:
            raise InputError(f"--optimise is given twice for {name}. Keep one.")
        found[name] = lower, upper
    return found


def policy(
    model: Annotated[
        Path | None,
        typer.Argument(help="A model file with a planner's loss. Left out, the model durables."),
    ] = None,
    options: Options = None,
    changes: Changes = None,
    optimise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=LOW:HIGH]", help="A coefficient of the rule to choose. May be repeated."
        ),
    ] = None,
    horizons: Horizons = 20,
    device: Device = None,
    out: Out = Path("results/policy"),
    force: Force = False,
) -> None:
    """Compare the loss of welfare under optimal policy, discretion, targets and rules."""
    from netvol.catalog.policy import FILES, compare_regimes
    from netvol.dsge.policy.result import overview
    from netvol.io.python_files import located
    from netvol.results.folder import check_free
    from netvol.results.result import write

    out, values, chosen = out.expanduser(), values_of(changes), _coefficients(optimise)
    check_free(out, FILES, force)
    cache_compilations()
    path = model.expanduser() if model else Path("durables")
    loaded, origin = load_model(path, options)
    with located(path) if model else nullcontext():
        result = compare_regimes(loaded, values, optimise=chosen, horizons=horizons)
    settings = {"set": values, "optimise": chosen, "horizons": horizons}
    write(result, out, settings=settings, inputs={"model": origin})
    finish(out, overview(result), result.notes, result.warnings, result.converged)
