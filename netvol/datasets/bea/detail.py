"""BEA's detail tables: choosing a pair of them, and reading it as one table of industries."""

import pandas as pd

from netvol.datasets.bea.detail_tables import read_fine_table
from netvol.datasets.bea.forms import Form
from netvol.datasets.bea.margins import MARGINS_NOTE, at_producers_prices, has_margins
from netvol.datasets.bea.recognition import Source
from netvol.datasets.bea.sources import SourceFolder
from netvol.datasets.bea.use_tables import (
    COMPENSATION,
    CONSUMPTION,
    SURPLUS,
    UseTable,
    purchasers_error,
)
from netvol.datasets.industries import DETAIL_CODE, summary_industries
from netvol.errors import InputError
from netvol.io.sheets import place_of
from netvol.messages import Doubt, listing

USE, MAKE, SUPPLY = "detail_use", "detail_make", "detail_supply"
_CUSTOMS_DUTIES = "4200ID"
# Scrap, used goods, noncomparable imports and the rest-of-the-world adjustment.
_UNPRODUCED = ("S003", "S004", "S009")


def choose_pair(files: SourceFolder) -> tuple[Source, Source, list[str]]:
    """A use table and the make or supply table that goes with it, and notes on the choice.

    They are of the best form that has both, and then of the latest year.
    """
    uses, partners = (
        [source for source in files.candidates if source.role in roles]
        for roles in ((USE,), (MAKE, SUPPLY))
    )
    if absent := [name for name, found in (("use", uses), ("make", partners)) if not found]:
        raise InputError(
            f"{files.path} lacks BEA's detail {' and detail '.join(absent)} table. Get the make "
            "and use tables at producers' prices, or the supply and use tables, from "
            "https://www.bea.gov/industry/input-output-accounts-data."
        )
    # A table that does not give its year is listed under 0, and goes with any.
    pairs = [
        (use, partner, own or other)
        for use in uses
        for partner in partners
        for own in use.years
        for other in partner.years
        if own == other or not (own and other)
    ]
    if not pairs:
        use, partner = uses[0], partners[0]
        raise InputError(
            f"{use.path} is for {listing(use.years)} and {partner.path} for "
            f"{listing(partner.years)}. Get both for one year."
        )

    def rank(pair: tuple[Source, Source, int]) -> tuple[int, ...]:
        use, partner, when = pair
        at_purchasers = use.form in (Form.SUPPLY_USE, Form.PURCHASERS)
        unfit = at_purchasers and partner.role == MAKE
        return unfit, use.form, -when, at_purchasers != (partner.role == SUPPLY), _unlike(*pair[:2])

    best = min(pairs, key=rank)
    tied = [pair for pair in pairs if rank(pair) == rank(best)]
    use = files.only([one.of_year(when) for one, _, when in tied])
    partner = files.only([one.of_year(when) for _, one, when in tied])
    notes = files.other_forms(use)
    if len(at_hand := sorted({pair[2] for pair in pairs} - {0})) > 1:
        notes.append(f"There are tables for {listing(at_hand)}. Choose another with --year.")
    if _unlike(use, partner) > 1:
        notes.append(
            Doubt(
                f"{use.path.name} is {use.form.words} and {partner.path.name} "
                f"{partner.form.words}. Get both in one form."
            )
        )
    return use, partner, notes


def _unlike(use: Source, partner: Source) -> int:
    """Give 2 if the two tables are on either side of the redefinitions, and 0 if on the same."""
    return 2 if {use.form, partner.form} == {Form.BEFORE, Form.AFTER} else use.form != partner.form


def read_detail(use: Source, partner: Source) -> tuple[UseTable, list[str], list[str]]:
    """Read the tables as one laid out like the summary's, with its private industries and notes.

    Industries and commodities differ at this level, so each commodity is bought from the
    industries that make it, in proportion to their output of it. What no private industry makes is
    left out, of costs too: it is most of some industries' purchases, and their few private
    suppliers would otherwise be credited with all of it.
    """
    place, used = place_of(use.path, use.sheet), read_fine_table(use.path, use.sheet)
    made = read_fine_table(partner.path, partner.sheet)
    form, notes = use.form, []
    if partner.role == SUPPLY:
        form = Form.SUPPLY_USE if form in (Form.UNSTATED, Form.PURCHASERS) else form
        if form is Form.SUPPLY_USE and has_margins(made):
            used, notes = at_producers_prices(used, made), [MARGINS_NOTE]
        elif form is Form.SUPPLY_USE:
            notes.append(
                Doubt(
                    f"{partner.path.name} has no trade and transport margins, so purchases stay "
                    "at purchasers' prices. Restore its columns TRADE and TRANS."
                )
            )
        made = made.T.loc[made.columns.str.fullmatch(DETAIL_CODE.pattern)]
    elif form in (Form.SUPPLY_USE, Form.PURCHASERS):
        raise purchasers_error(place, " Or add the supply table of its year.")
    made = made.clip(lower=0)
    goods = [code for code in used.index if DETAIL_CODE.fullmatch(code)]
    produced = [code for code in goods if not code.startswith(_UNPRODUCED)]
    codes = [c for c in used.columns if summary_industries(c) and c != _CUSTOMS_DUTIES]
    absent = [c for c in codes if c not in made.index] + [c for c in produced if c not in made]
    if absent:
        raise InputError(
            f"{place_of(partner.path, partner.sheet)}: it lacks {listing(absent)}, which {place} "
            "has. Get both tables for one year."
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
    kind = "supply" if partner.role == SUPPLY else "make"
    words = f"BEA's detail {kind} and use tables, {form.words}"
    return UseTable(place, int(use.last or 0), flows, words), codes, notes


def _summary_line(code: str) -> str:
    return code[:4] if code.startswith(("V", "F")) else code
