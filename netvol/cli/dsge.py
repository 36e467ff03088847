"""`netvol solve` and `netvol likelihood`: a model at one set of parameters."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netvol.cli.reading import OwnPanel, Reading, assignments, read_between, reads_panel
from netvol.cli.running import Device
from netvol.cli.terminal import Force, Out, finish
from netvol.errors import InputError
from netvol.runtime.compilation_cache import cache_compilations

if TYPE_CHECKING:
    import pandas as pd

    from netvol.dsge.model import Model

ModelFile = Annotated[
    Path, typer.Argument(help="A .py or Dynare .mod file, or a built-in model's name.")
]
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--option", metavar="NAME=VALUE", help="A built-in model's variant, or a macro variable."
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated."),
]
Horizons = Annotated[int, typer.Option(help="Periods of impulse responses.")]
Presample = Annotated[int | None, typer.Option(help="First periods to leave out of the sum.")]
Diffuse = Annotated[bool, typer.Option("--diffuse", help="Allow unit roots, of unknown level.")]
Start = Annotated[str | None, typer.Option(help="The first period. Undated rows count from 1.")]
End = Annotated[str | None, typer.Option(help="The last period to use.")]


def values_of(changes: list[str] | None) -> dict[str, Any]:
    """Read the numbers and lists that `--set` gives, by parameter."""
    values: dict[str, Any] = {}
    for name, text in assignments("--set", changes, "habit=0.7").items():
        vector = text.startswith("[") and text.endswith("]")
        try:
            values[name] = (
                [float(part) for part in text[1:-1].split(",")] if vector else float(text)
            )
        except ValueError:
            raise InputError(
                f"--set {name}: {text!r} is not a number such as 0.7, or a list such as [0.7, 0.8]."
            ) from None
    return values


def load_model(model: Path, options: list[str] | None) -> tuple["Model", dict[str, Any]]:
    """The model, and what run.json should say of it."""
    from netvol.catalog.models import load
    from netvol.dsge.built_in import BuiltIn
    from netvol.dynare.scripted import Scripted
    from netvol.results.record import describe_file

    chosen = assignments("--option", options, "news=4,8")
    if "path" in chosen:  # it would collide with the argument of that name
        raise InputError("No model has an option 'path'. Give the model's file as MODEL.")
    loaded = load(model, **chosen)
    if isinstance(loaded, Scripted):
        others = [describe_file(path) for path in loaded.files if path != model]
        return loaded, {**describe_file(model), "options": chosen, "reads": others}
    return loaded, loaded.record() if isinstance(loaded, BuiltIn) else describe_file(model)


def load_data(
    model: "Model", panel: Path | None, start: str | None, end: str | None, **options: Any
) -> tuple["Model", "pd.DataFrame", dict[str, Any]]:
    """The model as the likelihood takes it, its data, and what run.json should say of them."""
    from netvol.dynare.scripted import Scripted
    from netvol.results.record import describe_file

    if isinstance(model, Scripted) and model.estimation:
        estimation = model.estimation(model)
        table = estimation.read(panel and panel.expanduser(), **options)
        source = {**describe_file(table.attrs["source"]), **options, "start": start, "end": end}
        if estimation.mode_file:
            source["mode_file"] = describe_file(estimation.mode_file)
        return *estimation.joined(table, start, end), source
    if panel is None:
        raise InputError("The likelihood needs data. Give a PANEL after the model.")
    return model, *read_between(panel, start, end, **options)


def solve(
    model: ModelFile,
    options: Options = None,
    changes: Changes = None,
    horizons: Horizons = 40,
    device: Device = None,
    out: Out = Path("results/solve"),
    force: Force = False,
) -> None:
    """Find a model's steady state, first-order solution and moments."""
    from netvol.dsge.solution import FILES, overview, solve_model
    from netvol.io.python_files import located
    from netvol.results.folder import check_free
    from netvol.results.result import write

    model, out, values = model.expanduser(), out.expanduser(), values_of(changes)
    check_free(out, FILES, force)
    cache_compilations()
    loaded, origin = load_model(model, options)
    with located(model):
        solution = solve_model(loaded, values, horizons=horizons)
    settings = {"set": values, "horizons": horizons}
    write(solution, out, settings=settings, inputs={"model": origin})
    table = overview(solution).to_string(float_format="%.4g", max_rows=50)
    finish(out, table, solution.notes, solution.warnings)


@reads_panel
def likelihood(
    model: ModelFile,
    panel: OwnPanel = None,
    options: Options = None,
    changes: Changes = None,
    start: Start = None,
    end: End = None,
    presample: Presample = None,
    diffuse: Diffuse = False,
    *,
    reading: Reading,
    device: Device = None,
    out: Out = Path("results/likelihood"),
    force: Force = False,
) -> None:
    """Evaluate a model's log likelihood and log prior once."""
    from netvol.dsge.estimation.evaluation import evaluate_likelihood, write_likelihood
    from netvol.io.python_files import located
    from netvol.messages import doubts
    from netvol.results.folder import RESULTS, check_free

    model, out, values = model.expanduser(), out.expanduser(), values_of(changes)
    check_free(out, [RESULTS], force)
    cache_compilations()
    loaded, origin = load_model(model, options)
    loaded, table, source = load_data(loaded, panel, start, end, **reading)
    presample = loaded.presample if presample is None else presample
    with located(model):
        result = evaluate_likelihood(loaded, table, values, presample=presample, diffuse=diffuse)
    inputs = {"model": origin, "panel": source}
    settings = {"set": values, "presample": presample, "diffuse": diffuse}
    settings["filter_start"] = "diffuse" if diffuse else loaded.filter_start
    write_likelihood(result, table, out, {"settings": settings, "inputs": inputs})
    notes = result.attrs["notes"]
    finish(out, result.to_string(float_format="%.4f"), notes, doubts(notes))
