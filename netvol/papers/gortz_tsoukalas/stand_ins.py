"""The observables of Görtz and Tsoukalas (2012), and which of ours only stand in for theirs."""

from collections.abc import Iterable

from netvol.messages import STAND_IN, STAND_IN_SUFFIX, Doubt

STAND_INS = {
    "spread_c": "Moody's Baa yield over the 10-year Treasury's",
    "spread_i": "the spread of Gilchrist and Zakrajsek (2012)",
    "equity_growth": "banks' ratio of equity to assets, times their assets at the quarter's end",
}
FINANCIAL = tuple(STAND_INS)
OBSERVABLES = (
    *("output_growth", "consumption_growth", "investment_growth", "wage_growth"),
    *("inflation_c", "inflation_i", "hours", "rate", *FINANCIAL),
)


def stand_in_notes(columns: Iterable[str]) -> list[str]:
    """Warn of each marked column, and say what it holds."""
    names = {*columns}
    marked = [name for name in STAND_INS if name + STAND_IN_SUFFIX in names]
    notes = [
        f"{STAND_IN} for {name}, not the series of Görtz and Tsoukalas: {STAND_INS[name]}."
        for name in marked
    ]
    if {"spread_c", "spread_i"} & {*marked}:
        notes.append(
            f"{STAND_IN} spreads cover all industries and are assigned to sectors arbitrarily, "
            "so the sectors' financial estimates cannot be compared with those of Görtz and "
            "Tsoukalas (2012)."
        )
    return [Doubt(note) for note in notes]
