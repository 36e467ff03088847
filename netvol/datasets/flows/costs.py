"""What each sector of a symmetric table pays for labour, capital and intermediates."""

import pandas as pd

from netvol.datasets.flows.accounts import Accounts
from netvol.datasets.networks.shares import default_note
from netvol.errors import InputError
from netvol.messages import Doubt, listing

# Compensation of employees is 50 to 65% of value added in most rich countries.
DEFAULT_LABOR_SHARE = 0.6
_IMBALANCE = 0.05


def sector_costs(accounts: Accounts, labor_share: float | None) -> tuple[pd.DataFrame, list[str]]:
    """Each sector's `labor`, `capital` and `intermediates`, and notes on where they come from.

    As for the US, intermediates include imports and taxes on products, and other taxes on
    production are no cost. `labor_share` is that of value added, where the table gives none.
    """
    rows, notes = accounts.rows, []
    absent = pd.Series(float("nan"), rows.index)

    def line(role: str) -> pd.Series:
        return rows.get(role, absent)

    def or_zero(role: str) -> pd.Series:
        return line(role).fillna(0.0)

    taxes, labor = or_zero("production_taxes"), line("labor")
    surplus = line("surplus").fillna(line("net_surplus") + or_zero("depreciation"))
    surplus = line("surplus_and_mixed").fillna(
        surplus + or_zero("mixed_income") * ("surplus" in rows)
    )
    added = line("value_added").fillna(labor + surplus + taxes)
    output = line("output").fillna(accounts.columns.get("output", absent))

    listed = accounts.flows.sum() + or_zero("product_taxes")
    published = (output - added).fillna(line("purchases"))
    # A row of imports holds the buyers' imported inputs, or else the supply of each product.
    with_imports = listed + or_zero("imports")
    if published.notna().any():
        gaps = [(published - own).abs().sum() for own in (listed, with_imports)]
        listed = with_imports if gaps[1] < gaps[0] else listed
        notes += _imbalance(listed, published, output.fillna(published + added.fillna(0.0)))
    else:
        listed = with_imports
    intermediates = published.fillna(listed).clip(lower=0)
    added = added.fillna(output - intermediates)
    if not (added > 0).any():
        raise InputError(
            "no row gives value added or output. Label one 'Value added' or 'Output' (B1G or P1), "
            "or two 'Compensation of employees' and 'Gross operating surplus'."
        )

    income = added - taxes
    labor = labor.fillna((income - surplus).clip(lower=0))
    share = DEFAULT_LABOR_SHARE if labor_share is None else labor_share
    notes += _labor_notes(accounts, labor.isna() & (income > 0), share, labor_share is not None)
    labor = labor.fillna(share * income).clip(lower=0)
    capital = income - labor
    if (losing := capital < -1e-9 * output.fillna(1.0).abs()).any():
        notes.append(f"A negative capital share was set to zero for {listing(rows.index[losing])}.")
    costs = {"labor": labor, "capital": capital.clip(lower=0), "intermediates": intermediates}
    return pd.DataFrame(costs).fillna(0.0), notes


def _imbalance(listed: pd.Series, published: pd.Series, output: pd.Series) -> list[str]:
    """Doubt a table whose purchases miss its own totals, as they do if a line is misread."""
    gaps = (listed - published).abs()
    # The floor spares a tiny sector, whose cells are mostly rounding.
    wrong = gaps > _IMBALANCE * output.abs() + 1e-4 * output.abs().sum()
    if not wrong.any():
        return []
    code = gaps[wrong].idxmax()
    return [
        Doubt(
            f"The purchases of {listing(gaps.index[wrong])} do not add up to their total, which "
            f"was used: those of {code} come to {listed[code]:g}, not {published[code]:g}. Look "
            "for missing cells, or for a row that is left out or counted twice."
        )
    ]


def _labor_notes(accounts: Accounts, lacking: pd.Series, share: float, given: bool) -> list[str]:
    has_row = "labor" in accounts.rows
    notes = [f"Labour's pay is the row {accounts.headings['labor']}."] if has_row else []
    if not lacking.any():
        unused = "--labor-share is not used, since the table gives labour's share."
        return [*notes, Doubt(unused)] if given else notes
    whose = f" for {listing(lacking.index[lacking])}" if has_row else ""
    text = f"the table gives no compensation of employees{whose}, so labour's share of value added"
    if given:
        return [*notes, f"T{text[1:]} is {share:g}, as given."]
    return [*notes, default_note(f"{text} is {share:g}. Give another with --labor-share.")]
