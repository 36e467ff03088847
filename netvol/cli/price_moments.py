"""`netvol pricing moments`: the statistics of price changes in quotes."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from netvol.cli.reading import Dates, Decimal, Encoding, Sheet
from netvol.cli.terminal import Force, Out, Seed, finish, progress_bar


def _column(text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=text)


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def moments(
    quotes: Annotated[
        list[Path], typer.Argument(help="ONS price quotes or long tables: files, zips or folders.")
    ],
    period: Annotated[str | None, _column("The periods, if not recognised.")] = None,
    product: Annotated[list[str] | None, _column("Tells products apart. May be repeated.")] = None,
    price: Annotated[str | None, _column("The prices, if not recognised.")] = None,
    sector: Annotated[str | None, _column("The sectors; or file, or none.")] = None,
    weight: Annotated[str | None, _column("The weights, or none.")] = None,
    sale: Annotated[str | None, _column("Flags sale prices, or none.")] = None,
    substitution: Annotated[str | None, _column("Flags replaced products, or none.")] = None,
    sectors: Annotated[Path | None, _file("A map from items to sectors.")] = None,
    item_weights: Annotated[Path | None, _file("Items' weights, or ONS's item indices.")] = None,
    calendar: Annotated[Path | None, _file("The dates of numbered periods.")] = None,
    counts: Annotated[
        Literal["day", "week", "month"] | None, typer.Option(help="What numbered periods are.")
    ] = None,
    sales: Annotated[
        Literal["drop", "carry", "keep"],
        typer.Option(help="Drop sale prices, carry the regular price through them, or keep them."),
    ] = "drop",
    substitutions: Annotated[
        Literal["drop", "comparable", "keep"],
        typer.Option(help="Compare prices across no substitution, comparable ones, or all."),
    ] = "drop",
    min_change: Annotated[
        float, typer.Option(help="A change in log price up to this counts as none.")
    ] = 1e-6,
    max_change: Annotated[
        float | None, typer.Option(help="A change in log price above this is left out.")
    ] = None,
    start: Annotated[str | None, typer.Option(help="The first period to use.")] = None,
    end: Annotated[str | None, typer.Option(help="The last period to use.")] = None,
    block: Annotated[
        int | None, typer.Option(help="Months in a bootstrap block. Default: their cube root.")
    ] = None,
    draws: Annotated[int, typer.Option(help="Bootstrap samples.")] = 2000,
    sheet: Sheet = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
    seed: Seed = 0,
    out: Out = Path("results/moments"),
    force: Force = False,
) -> None:
    """Measure how often and by how much prices change, from price quotes."""
    from netvol.datasets.quotes.read import read_quotes
    from netvol.papers.rigato.moments.measure import FILES, price_moments
    from netvol.papers.rigato.moments.report import overview
    from netvol.results.folder import check_free
    from netvol.results.result import write

    out = out.expanduser()
    check_free(out, FILES, force)
    lookups = {"sectors": sectors, "item_weights": item_weights, "calendar": calendar}
    reading: dict[str, Any] = {
        **{"period": period, "product": product, "price": price, "sector": sector},
        **{"weight": weight, "sale": sale, "substitution": substitution, "counts": counts},
        **{"sheet": sheet, "decimal": decimal, "dates": dates, "encoding": encoding},
        **{name: path and str(path) for name, path in lookups.items()},
    }
    with progress_bar("Files") as progress:
        table = read_quotes(quotes, **reading, progress=progress)
    result = price_moments(
        table,
        sales=sales,
        substitutions=substitutions,
        min_change=min_change,
        max_change=max_change,
        start=start,
        end=end,
        block=block,
        draws=draws,
        seed=seed,
    )
    write(result, out, settings=reading)
    finish(out, overview(result, result.monthly, result.counts), result.notes, result.warnings)
