"""Which column of a long table of prices holds what."""

from collections.abc import Sequence
from dataclasses import dataclass

from netvol.datasets.quotes.records import chosen, find, first, key
from netvol.errors import InputError
from netvol.messages import listing, quote

NONE, FILE = "none", "file"

# In order of preference.
PRICE = "price prices unitprice pricequote quote p preis prix precio cena value"
PERIOD = (
    "quotedate date dates yearmonth ym mdate period periods time timestamp datetime datum fecha "
    "week month quarter day t year"
)
ITEM = (
    "itemid item itemcode csid product products productid productcode prodid prod upc ean gtin sku "
    "barcode article good goodid variety brand firm firmid series id"
)
_OUTLET = (
    "store storeid storecode shop shopid shopcode outlet outletid retid retailer retailerid seller "
    "chain region location market city country"
)
_NAMES = "productname itemname name description code"
SECTOR = "sector sectors sectorname sectorid sectorcode industry"
WEIGHT = "weight weights wgt wt cpiweight"
# ONS's consumption segment, which holds one item or several.
SEGMENT = "csid"


@dataclass(frozen=True)
class Choices:
    """Columns that the user named. NONE sets an optional one aside."""

    period: str | None = None
    product: Sequence[str] = ()
    price: str | None = None
    sector: str | None = None
    weight: str | None = None
    sale: str | None = None
    substitution: str | None = None

    @property
    def price_keys(self) -> list[str]:
        return [key(self.price)] if self.price else PRICE.split()

    def may_fit(self, names: Sequence[str]) -> bool:
        """Whether a table that was merely found in a folder can be one of quotes."""
        keys, periods = set(map(key, names)), [key(self.period)] if self.period else PERIOD.split()
        return not keys.isdisjoint(self.price_keys) and not keys.isdisjoint(periods)


@dataclass(frozen=True)
class Roles:
    """Positions of columns. `period` may be a year and a part of it."""

    period: list[int]
    product: list[int]
    price: int
    sector: int | None
    weight: int | None
    sale: int | None
    substitution: int | None

    def describe(self, names: Sequence[str]) -> str:
        parts = [
            f"{role} {' + '.join(quote(names[j]) for j in (at if isinstance(at, list) else [at]))}"
            for role, at in vars(self).items()
            if at is not None
        ]
        return f"Columns: {', '.join(parts)}."


def period_columns(names: Sequence[str], besides: int | None = None) -> list[int]:
    """The columns of the period: a whole date, or else the year with its month, week or quarter."""
    names = ["" if j == besides else name for j, name in enumerate(names)]
    found, year = first(names, PERIOD), first(names, "year yr")
    if found is None:
        return []
    is_part = key(names[found]) in ("week", "month", "quarter", "period")
    if year is not None and is_part:
        month, day = first(names, "month"), first(names, "day")
        return [year, month, day] if month is not None and day is not None else [year, found]
    return [found]


def optional(names: Sequence[str], name: str | None, keys: str, option: str) -> int | None:
    """Find an optional column: the one that the user named, or else one with any of `keys`."""
    if name is None:
        return first(names, keys)
    if name.lower() == NONE or (name.lower() == FILE and option == "--sector"):
        return first(names, name.lower())
    return chosen(names, name, option)


def _lacks(role: str, names: Sequence[str]) -> InputError:
    found = listing([quote(name) for name in names if name], 12)
    return InputError(
        f"no column is recognised as the {role} among {found}. Name it with --{role}. A table of "
        "quotes has a header, and a row for each period and product."
    )


def find_roles(
    names: Sequence[str], choices: Choices, sale: int | None, substitution: int | None
) -> Roles:
    """Find what each other column holds, from the user's choices and then from the headings."""
    price = chosen(names, choices.price, "--price") if choices.price else first(names, PRICE)
    if price is None:
        raise _lacks("price", names)
    if choices.period:
        period = [chosen(names, choices.period, "--period")]
    elif not (period := period_columns(names)):
        raise _lacks("period", names)
    others = [
        optional(names, choices.sector, SECTOR, "--sector"),
        optional(names, choices.weight, WEIGHT, "--weight"),
        sale,
        substitution,
    ]
    product = [chosen(names, name, "--product") for name in choices.product]
    if not product:
        items = find(names, ITEM) or find(names, _NAMES)[:1]
        if len(items) > 1:
            # Beside another identifier, a bare "id" numbers the rows.
            items = [j for j in items if key(names[j]) != "id"]
        product = [j for j in items + find(names, _OUTLET) if j not in (price, *period)]
    if not product:
        product = [j for j, name in enumerate(names) if name and j not in (price, *period, *others)]
        if len(product) != 1:
            raise _lacks("product", names)
    return Roles(period, product, price, *others)
