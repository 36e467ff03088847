"""The observables of Görtz and Tsoukalas (2012, appendix B), from FRED-QD and FRED downloads."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets import fred
from netvol.errors import InputError
from netvol.io.panel import as_panel
from netvol.messages import STAND_IN_SUFFIX, Doubt, suggestion
from netvol.papers.gortz_tsoukalas.stand_ins import FINANCIAL, OBSERVABLES, stand_in_notes

FIRST, LAST = "1990Q2", "2011Q1"
_ASSETS = "TLAACBW027SBOG"
# Real spending and its price index.
_NONDURABLES, _SERVICES = ("PCNDx", "DNDGRG3Q086SBEA"), ("PCESVx", "DSERRG3Q086SBEA")
_DURABLES = ("PCDGx", "DDURRG3Q086SBEA")
_CONSUMPTION, _INVESTMENT = (*_NONDURABLES, *_SERVICES), (*_DURABLES, "GPDIC1", "GPDI")
_NEEDS = {
    "output_growth": ("GDPC1", "GDPCTPI", "CNP16OV", *_CONSUMPTION),
    "consumption_growth": ("CNP16OV", *_CONSUMPTION),
    "investment_growth": ("CNP16OV", *_INVESTMENT),
    "wage_growth": ("ULCNFB", "OPHNFB", *_CONSUMPTION),
    "inflation_c": _CONSUMPTION,
    "inflation_i": _INVESTMENT,
    "hours": ("HOANBS", "CNP16OV"),
    "rate": ("FEDFUNDS",),
    "spread_c": ("BAA10YM",),
    "spread_i": ("gz_spread",),
    "equity_growth": ("EQTA", _ASSETS, "CNP16OV", *_CONSUMPTION),
}
_RATES = {"rate": "FEDFUNDS", "spread_c": "BAA10YM", "spread_i": "gz_spread"}
_FRED_QD = (
    "FRED-QD, the quarterly database of McCracken and Ng: "
    "https://www.stlouisfed.org/research/economists/mccracken/fred-databases"
)
_ELSEWHERE = {
    **{
        code: f"{title}: https://fred.stlouisfed.org/series/{code}"
        for code, title in {
            "CNP16OV": "the civilian population",
            "GPDI": "private investment in current dollars",
            "EQTA": "banks' equity over their assets",
            _ASSETS: "the assets of all commercial banks",
        }.items()
    },
    "gz_spread": "the Federal Reserve Board's update of the Gilchrist-Zakrajsek spread: "
    "https://www.federalreserve.gov/econres/notes/feds-notes/ebp_csv.csv",
}
# US banks' equity has stayed within these percentages of their assets since the series began.
_EQUITY_RATIOS = (5.5, 12.5)


def _quarters(start: str | None, end: str | None) -> pd.PeriodIndex:
    ends = []
    for option, text, side in (("--start", start or FIRST, "start"), ("--end", end or LAST, "end")):
        try:
            ends.append(pd.Period(str(text).strip()).asfreq("Q", side))
        except (ValueError, AttributeError):
            raise InputError(f"{option} is {text!r}. Give a quarter, such as {FIRST}.") from None
    if ends[0] >= ends[1]:
        raise InputError(f"The start, {ends[0]}, must come before the end, {ends[1]}.")
    return pd.period_range(*ends, name="period")


def _own_series(own: str | Path | pd.DataFrame, quarters: pd.PeriodIndex) -> dict[str, pd.Series]:
    """Read the user's own observables, over these quarters."""
    in_memory = isinstance(own, pd.DataFrame | pd.Series)
    path = Path("The data frame" if in_memory else own).expanduser()
    panel, series = as_panel(own) if in_memory else fred.read_wanted(path, OBSERVABLES), {}
    for column in panel:
        if (name := fred.plain_name(column)) not in OBSERVABLES:
            raise InputError(
                f"{path}: {column!r} is no observable. {suggestion(name, OBSERVABLES)}"
            )
        if name not in _RATES and not fred.is_quarterly(panel.index):
            raise InputError(f"{path}: {column} must be quarterly. Only rates can be averaged.")
        series[name] = fred.covering(fred.Found(path, panel[column]), quarters)
    return series


def _find(folder: Path, codes: list[str], notes: list[str]) -> dict[str, list[fred.Found]]:
    """Find the files that hold each series, or say where to get those that are missing."""
    downloads = fred.scan_downloads(folder, codes)
    if "EQTA" in codes and "EQTA" not in downloads.series:
        alike = [
            found
            for found in downloads.nameless
            if fred.is_quarterly(found.values.index)
            and found.values.dropna().between(*_EQUITY_RATIOS).all()
        ]
        if len(alike) == 1:
            downloads.series["EQTA"] = alike
            guess = f"{alike[0].path.name} names no series. Its values look like EQTA's."
            notes.append(Doubt(guess))
    places: dict[str, list[str]] = {}
    for code in codes:
        if code not in downloads.series:
            places.setdefault(_ELSEWHERE.get(code, _FRED_QD), []).append(code)
    if places:
        lines = [f"{folder} lacks these series:"]
        lines += [f"- {', '.join(lacking)}, from {place}" for place, lacking in places.items()]
        lines += [
            f"{found.path.name} names no series: put its code in the header."
            for found in downloads.nameless
        ]
        lines += [f"Passed over {why}" for why in downloads.unreadable[:5]]
        raise InputError("\n".join([*lines, "Or supply observables of your own with --series."]))
    return downloads.series


def _growth(level: pd.Series) -> pd.Series:
    return 100 * np.log(level).diff()


def _chained(*parts: tuple[pd.Series, pd.Series]) -> tuple[pd.Series, pd.Series]:
    """Real growth and inflation of a sum of (real, nominal) parts, by Törnqvist's weights."""
    total = sum(nominal for _, nominal in parts)
    real = sum((nominal / total).rolling(2).mean() * _growth(real) for real, nominal in parts)
    return real, _growth(total) - real


def _recipes(data: Mapping[str, pd.Series]) -> dict[str, Callable[[], pd.Series]]:
    """Give a function that builds each observable.

    Each is run only if it is wanted, since the others' sources may be absent.
    """

    def spending(real: str, price: str) -> tuple[pd.Series, pd.Series]:
        return data[real], data[real] * data[price] / 100

    def consumption() -> tuple[pd.Series, pd.Series]:
        return _chained(spending(*_NONDURABLES), spending(*_SERVICES))

    def investment() -> tuple[pd.Series, pd.Series]:
        return _chained(spending(*_DURABLES), (data["GPDIC1"], data["GPDI"]))

    def deflated(one: str, other: str) -> pd.Series:
        return _growth(data[one] * data[other]) - consumption()[1]

    def per_head(growth: pd.Series) -> pd.Series:
        return growth - _growth(data["CNP16OV"])

    return {
        "output_growth": lambda: per_head(deflated("GDPC1", "GDPCTPI")),
        "consumption_growth": lambda: per_head(consumption()[0]),
        "investment_growth": lambda: per_head(investment()[0]),
        "wage_growth": lambda: deflated("ULCNFB", "OPHNFB"),
        "inflation_c": lambda: consumption()[1],
        "inflation_i": lambda: investment()[1],
        "hours": lambda: 100 * np.log(data["HOANBS"] / data["CNP16OV"]),
        "rate": lambda: data["FEDFUNDS"] / 4,
        "spread_c": lambda: data["BAA10YM"] / 4,
        "spread_i": lambda: data["gz_spread"] / 4,
        "equity_growth": lambda: per_head(deflated("EQTA", _ASSETS)),
    }


def macro_observables(
    folder: str | Path,
    *,
    start: str | None = None,
    end: str | None = None,
    series: str | Path | pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Build the eleven observables of `news-banks` from FRED-QD and FRED downloads.

    docs/news-banks.md lists the files and the definitions.

    Args:
        folder: Where the downloads are. They are known by their columns' names.
        start: The first quarter, by default 1990Q2.
        end: The last quarter, by default 2011Q1.
        series: A panel of your own or its file, whose columns replace the observables of the same
            names.

    Returns:
        The observables in percent a quarter, less their means. The names of stand-ins end in
        `_stand_in`. `attrs` has the `notes`, the `means` that were removed, and the `sources` by
        series.

    Raises:
        InputError: A series is missing, too short or in other units. The message says where to get
            those that are missing.

    Example:
        >>> netvol.macro_observables("fred").shape  # doctest: +SKIP
        (84, 11)
    """
    folder, quarters = Path(folder).expanduser(), _quarters(start, end)
    own = {} if series is None else _own_series(series, quarters)
    notes = [f"Supplied by you: {', '.join(own)}."] if own else []
    codes = [*dict.fromkeys(c for name in OBSERVABLES if name not in own for c in _NEEDS[name])]
    candidates, data, sources = _find(folder, codes, notes), {}, {}
    for code in codes:
        # A growth rate needs the quarter before the first.
        is_rate = code in _RATES.values()
        needed = quarters if is_rate else pd.period_range(quarters[0] - 1, quarters[-1])
        found, data[code] = fred.choose(code, candidates[code], needed, at_end=code == _ASSETS)
        sources[code] = str(found.path)
        if not is_rate and (data[code] <= 0).any():
            raise InputError(
                f"{found.path}: {code} is {data[code].min():g} in {data[code].idxmin()}, but a "
                "level must be positive. Download it in its own units, not as a change."
            )
        if len(candidates[code]) > 1:
            notes.append(f"Several files hold {code}. It was taken from {found.path.name}.")

    recipes, columns = _recipes(data), {}
    for name in OBSERVABLES:
        marked = name + STAND_IN_SUFFIX * (name in FINANCIAL and name not in own)
        columns[marked] = (own[name] if name in own else recipes[name]())[quarters]
    levels = pd.DataFrame(columns, quarters)
    panel = levels - levels.mean()
    notes += stand_in_notes(panel.columns)
    panel.attrs = {"notes": notes, "means": levels.mean().to_dict(), "sources": sources}
    return panel
