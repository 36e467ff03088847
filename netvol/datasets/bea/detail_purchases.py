"""BEA's detail make and use tables as one table of purchases between private industries."""

import pandas as pd

from netvol.datasets.bea.detail_tables import read_fine_table
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.use_tables import COMPENSATION, CONSUMPTION, SURPLUS, UseTable
from netvol.datasets.industries import DETAIL_CODE, summary_industries
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import listing

_CUSTOMS_DUTIES = "4200ID"
# Scrap, used goods, noncomparable imports and the rest-of-the-world adjustment.
_UNPRODUCED = ("S003", "S004", "S009")


def read_detail(use: Source, make: Source) -> tuple[UseTable, list[str]]:
    """Read the detail tables as one laid out like the summary's, and list its private industries.

    Industries and commodities differ at this level, so each commodity is bought from the
    industries that make it, in proportion to their output of it. What no private industry makes is
    left out, of costs too: it is most of some industries' purchases, and their few private
    suppliers would otherwise be credited with all of it.
    """
    place, used = place_of(use.path, use.sheet), read_fine_table(use.path, use.sheet)
    made = read_fine_table(make.path, make.sheet).clip(lower=0)
    if use.last and make.last and use.last != make.last:
        raise InputError(
            f"{place} is for {use.last} and {make.path} for {make.last}. Get both for one year."
        )
    goods = [code for code in used.index if DETAIL_CODE.fullmatch(code)]
    produced = [code for code in goods if not code.startswith(_UNPRODUCED)]
    codes = [c for c in used.columns if summary_industries(c) and c != _CUSTOMS_DUTIES]
    absent = [c for c in codes if c not in made.index] + [c for c in produced if c not in made]
    if absent:
        raise InputError(
            f"{place_of(make.path, make.sheet)}: it lacks {listing(absent)}, which {place} has. "
            "Get both tables for one year."
        )
    # Final uses and value added have the summary codes, with two zeros more.
    used = used.rename(index=_summary_line, columns=_summary_line)
    if SURPLUS not in used.index or CONSUMPTION not in used:
        raise InputError(
            f"{place}: it needs the row {SURPLUS}00 and the column {CONSUMPTION}00. "
            "Download the file again."
        )
    market_shares = (made[produced] / made[produced].sum()).fillna(0.0).loc[codes]
    private = market_shares @ used.loc[produced]
    flows = pd.concat([private, used.loc[[COMPENSATION, SURPLUS]]])
    return UseTable(place, int(use.last or 0), flows), codes


def _summary_line(code: str) -> str:
    return code[:4] if code.startswith(("V", "F")) else code
