"""A network from input-output tables: BEA's, or any country's symmetric one."""

from pathlib import Path
from typing import Literal

from netvol.datasets.bea.calibration import network_from_sources
from netvol.datasets.bea.forms import CHOICES
from netvol.datasets.bea.sources import scan_file
from netvol.datasets.flows.calibration import network_from_flows
from netvol.datasets.flows.table import DOMESTIC, TOTAL
from netvol.datasets.networks.network import Network
from netvol.datasets.quotes.tables import Spelling
from netvol.errors import InputError
from netvol.messages import listing


def calibrate_network(
    folder: str | Path,
    *,
    level: Literal["summary", "detail"] | None = None,
    year: int | None = None,
    form: Literal["before", "after", "supply-use", "total", "domestic"] | None = None,
    country: str | None = None,
    labor_share: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Network:
    """Calibrate a network from a symmetric input-output table, or from BEA's tables for the US.

    A default stands in for what the tables lack, such as price frequencies, and the network's
    warnings say so. Its `years` and `form` say which tables were taken. See docs/network.md.

    Args:
        folder: The file of any country's symmetric table, such as the OECD's or Eurostat's. Or
            the folder of BEA's source files, which are recognised by their content.
        level: "summary" for BEA's 66 industries, or "detail" for nearly 400. By default it is the
            first for which the folder has tables.
        year: The year to take, or that of a table that gives none. The default is the latest, and
            the average over 2006-2020 for BEA's summary tables.
        form: Of BEA's tables, those "before" or "after" redefinitions, or of the "supply-use"
            framework. Of a symmetric table, its "total" or "domestic" flows. The default is the
            first of these that is there.
        country: The country to take, if a file has several.
        labor_share: Labour's share of value added, if a symmetric table lacks it. The default
            is 0.6.
        sheet: The sheet of a symmetric table's workbook.
        encoding: That of a symmetric table's text, if it is neither Unicode nor cp1252.

    Returns:
        The checked network.

    Raises:
        InputError: A table is missing or unusable.

    Example:
        >>> netvol.calibrate_network("sources", level="summary")  # doctest: +SKIP
        <Network of 66 sectors>
    """
    path = Path(folder).expanduser()
    if year is not None and not 1900 <= year < 2100:
        raise InputError(f"--year is {year}. Give a year in four digits, such as 2017.")
    if labor_share is not None and not 0 < labor_share <= 1:
        raise InputError(f"--labor-share is {labor_share:g}. Give a fraction, such as 0.6.")
    files = scan_file(path) if path.is_file() else path
    if files is None:
        _refuse_others("a symmetric table", form, [TOTAL, DOMESTIC], level=level)
        spelling = Spelling(sheet=sheet, encoding=encoding)
        return network_from_flows(
            path, spelling, year=year, form=form, country=country, labor_share=labor_share
        )
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file or folder. Name a symmetric input-output table, or "
            "the folder of BEA's tables, which `netvol data download` starts."
        )
    others = {"country": country, "labor_share": labor_share, "sheet": sheet, "encoding": encoding}
    _refuse_others("BEA's tables", form, [choice.option for choice in CHOICES], **others)
    return network_from_sources(files, level, year, form)


def _refuse_others(source: str, form: str | None, forms: list[str], **options: object) -> None:
    """Refuse the options and forms that belong to the other kind of source."""
    if form is not None and form not in forms:
        raise InputError(f"--form is {form!r}. For {source}, choose from {listing(forms)}.")
    if given := [f"--{name}".replace("_", "-") for name, on in options.items() if on is not None]:
        raise InputError(f"{given[0]} does not apply to {source}. Leave it out.")
