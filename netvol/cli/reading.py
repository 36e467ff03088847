"""Options that name a panel or assign values, and how they are read."""

import csv
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from netvol.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Panel = Annotated[Path, typer.Argument(help="A table of series: text, Excel, Stata, ...")]
OwnPanel = Annotated[
    Path | None, typer.Argument(help="A table of series. A .mod file may name its own.")
]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet to read.")]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The decimal mark, if it is ambiguous.")
]
Dates = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="The order in dates, if it is ambiguous.")
]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, if unusual.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="NAMES", help="Fit only these series, separated by commas."),
]

# The options of every command that reads a panel, by their names in `read_panel`.
_READING = {
    "sheet": Sheet,
    "table": Annotated[
        str | None,
        typer.Option(metavar="N", help="Among stacked tables, its number or words of its title."),
    ],
    "frequency": Annotated[
        Literal["daily", "monthly", "quarterly", "annual"] | None,
        typer.Option(help="The periods to read, if several are given. [default: the finest]"),
    ],
    "missing": Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE",
            help="Stands for a missing value. May be repeated. none keeps codes such as -999.",
        ),
    ],
    "decimal": Decimal,
    "dates": Dates,
    "encoding": Encoding,
}
Reading = dict[str, Any]


def reads_panel(command: Callable[..., None]) -> Callable[..., None]:
    """Put the options for reading a panel in the place of a command's parameter `reading`.

    The command gets their values in it, as arguments for `read`.
    """

    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        reading = {name: options.pop(name, None) for name in _READING}
        command(**options, reading={**reading, "missing": reading["missing"] or None})

    signature = inspect.signature(command)
    parameters = []
    for one in signature.parameters.values():
        spread = [one.replace(name=n, annotation=a, default=None) for n, a in _READING.items()]
        parameters += spread if one.name == "reading" else [one]
    gathered.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {one.name: one.annotation for one in parameters}
    return gathered


def names_in(columns: list[str] | None) -> list[str] | None:
    """Read each --columns as a CSV line, so that a name with a comma in it can be quoted."""
    rows = csv.reader(columns or [], skipinitialspace=True)
    return [name.strip() for row in rows for name in row] or None


def read(path: Path, **options: Any) -> tuple["pd.DataFrame", dict[str, Any]]:
    """The panel, and what run.json should say of its file."""
    from netvol.catalog.panels import read_panel
    from netvol.results.record import describe_file

    path = path.expanduser()
    table = read_panel(path, **options)
    table.attrs["source"] = str(path)
    return table, {**describe_file(path), **options}


def read_between(
    path: Path, start: str | None, end: str | None, **options: Any
) -> tuple["pd.DataFrame", dict[str, Any]]:
    """Read the panel as `read` does, and cut it to the periods from `start` to `end`."""
    from netvol.io.panel import between

    table, source = read(path, **options)
    return between(table, start, end), {**source, "start": start, "end": end}


def assignments(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    """Split each NAME=TEXT of a repeated option."""
    found: dict[str, str] = {}
    for setting in given or []:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f'{option} {setting!r} names no parameter. Write "{example}".')
        if name in found:
            raise InputError(f"{option} is given twice for {name}. Keep one.")
        found[name] = text
    return found
