"""Publishers' tables with an industry a row and a period a column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea.cells import cell_period, cell_values
from netvol.datasets.industries import INDUSTRIES, describe, name_key, spellings
from netvol.errors import InputError
from netvol.io.cells import address
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.sheets import TITLE_ROWS, Sheet, place_of

# No industry has moved by a tenth of this in a period, the spring of 2020 included.
_LARGEST_JUMP = 50
_QUARTER_ALONE = {"Q1": 1, "Q2": 2, "Q3": 3, "Q4": 4, "I": 1, "II": 2, "III": 3, "IV": 4}


@dataclass(frozen=True)
class IndustryTable:
    """Values by period and BEA code. Cells are judged when taken, so unused ones do no harm.

    `faults` describes the cells that hold something other than a number, `stand_ins` names the
    line that served for an industry, and `limit` says why the table ends before its file does.
    """

    place: str
    values: pd.DataFrame
    faults: Mapping[tuple[pd.Period, str], str] = field(default_factory=dict)
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    limit: str = ""

    def coverage(self) -> tuple[pd.Period, pd.Period]:
        """The first and last period in which every industry has an entry."""
        entered = self._entered()
        complete = entered.index[entered.all(axis=1)]
        if complete.empty:
            sparse = list(entered.columns[entered.sum() == entered.sum().min()])
            raise InputError(
                f"{self.place}: no period has a value for every industry. "
                f"Fill in {describe(sparse)}."
            )
        return complete[0], complete[-1]

    def describe_coverage(self) -> str:
        """The coverage for a message, with the industries that hold it back."""
        first, last = self.coverage()
        entered = self._entered()
        reasons = [self.limit] if self.limit else []
        for period in (first - 1, last + 1):
            if period in entered.index and entered.loc[period].any():
                lacking = list(entered.columns[~entered.loc[period]])
                reasons.append(f"{period} lacks {describe(lacking)}")
        return f"{self.place} covers {first}-{last}" + "".join(f" ({why})" for why in reasons)

    def take(self, periods: pd.PeriodIndex, *, positive: bool = True) -> pd.DataFrame:
        """The values of consecutive periods, or an InputError that names the first unusable one."""
        if len(skipped := periods.difference(self.values.index)):
            raise InputError(
                f"{self.place}: {skipped[0]} is left out. Add it, or choose a span without it."
            )
        taken = self.values.reindex(periods)
        numbers = taken.to_numpy()
        unusable = ~np.isfinite(numbers) | (positive & (numbers <= 0))
        if unusable.any():
            row, column = np.argwhere(unusable)[0]
            period, code, value = periods[row], taken.columns[column], numbers[row, column]
            found = "is missing" if np.isnan(value) else f"is {value:g}, which has no logarithm"
            raise InputError(
                f"{self.place}: {describe([code])} in {period} "
                f"{self.faults.get((period, code), found)}. "
                "Correct the cell, or choose a span without it."
            )
        if positive:
            self._refuse_jumps(taken)
        return taken

    def _refuse_jumps(self, taken: pd.DataFrame) -> None:
        jumps = np.abs(np.diff(np.log(taken.to_numpy()), axis=0)) > np.log(_LARGEST_JUMP)
        if jumps.any():
            row, column = np.argwhere(jumps)[0]
            before, after = taken.iloc[row : row + 2, column]
            raise InputError(
                f"{self.place}: {describe([taken.columns[column]])} goes from {before:g} in "
                f"{taken.index[row]} to {after:g} in {taken.index[row + 1]}. "
                "Check the units and the decimal mark."
            )

    def _entered(self) -> pd.DataFrame:
        entered = self.values.notna()
        for period, code in self.faults:
            if period in entered.index and code in entered.columns:
                entered.loc[period, code] = True
        return entered


@dataclass(frozen=True)
class Header:
    """The row that labels the periods, and the period of each column."""

    row: int
    periods: dict[int, pd.Period]


def find_header(sheet: Sheet, freq: str) -> Header | None:
    """The first row with several years (`freq` "Y") or quarters ("Q")."""
    for number, row in enumerate(sheet.rows[:TITLE_ROWS]):
        periods = {j: p for j, cell in enumerate(row) if (p := cell_period(cell, freq))}
        if freq == "Q" and number and not periods:
            periods = _quarters_under_years(sheet.rows[number - 1], row)
        if len(periods) >= 2:
            return Header(number, periods)
    return None


def _quarters_under_years(years: list[object], quarters: list[object]) -> dict[int, pd.Period]:
    """Date the columns of a header in two rows, with Q1 to Q4 under a year.

    BEA's interactive tables have such a header, in which a merged cell gives each year only once.
    """
    periods, year = {}, None
    for column, (above, cell) in enumerate(zip(years, quarters, strict=True)):
        quarter = _QUARTER_ALONE.get(str(cell).strip().upper())
        if quarter and (year := cell_period(above, "Y") or year):
            periods[column] = pd.Period(year=year.year, quarter=quarter, freq="Q")
    return periods


def row_names(sheet: Sheet, header: Header) -> dict[str, list[int]]:
    """The rows below the header, by the key of each text that stands beside the numbers."""
    rows: dict[str, list[int]] = {}
    for number in range(header.row + 1, len(sheet.rows)):
        labels = (cell for j, cell in enumerate(sheet.rows[number]) if j not in header.periods)
        for key in {name_key(label) for label in labels if isinstance(label, str)}:
            rows.setdefault(key, []).append(number)
    return rows


def read_rows(path: Path, sheet: Sheet, header: Header, rows: Mapping[str, int]) -> IndustryTable:
    """The numbers in the row of each code."""
    place = place_of(path, sheet)
    periods = pd.PeriodIndex(list(header.periods.values()), name="period")
    if periods.has_duplicates:
        raise InputError(
            f"{place}: {periods[periods.duplicated()][0]} heads two columns of row "
            f"{header.row + 1}. Keep one."
        )
    codes, columns = list(rows), list(header.periods)
    refuse_shifted_rows(sheet, header.row, rows.values(), place)
    values, broken = cell_values(sheet, list(rows.values()), columns)
    faults = {}
    for i, j in broken:
        row, column = rows[codes[i]], columns[j]
        faults[periods[j], codes[i]] = (
            f"is {sheet.rows[row][column]!r} (cell {address(row, column)}), which is no number"
        )
    frame = pd.DataFrame(values.T, index=periods, columns=codes).sort_index()
    return IndustryTable(place, frame, faults)


def read_industry_table(
    path: Path,
    sheet: Sheet,
    freq: str,
    *,
    stand_ins: Mapping[str, str] | None = None,
    optional: tuple[str, ...] = (),
) -> IndustryTable:
    """The 66 industries' rows, found by name. Subtotals and any other lines are passed over."""
    place, stand_ins = place_of(path, sheet), stand_ins or {}
    header = find_header(sheet, freq)
    if header is None:
        raise InputError(f"{place}: no row of periods is among the first {TITLE_ROWS}. Add one.")
    named = row_names(sheet, header)
    rows, borrowed = {}, {}
    for code in INDUSTRIES:
        found = next((named[key] for key in spellings(code) if key in named), None)
        if not found and code in stand_ins and (found := named.get(name_key(stand_ins[code]))):
            borrowed[code] = stand_ins[code]
        if not found:
            continue
        if len({tuple(sheet.rows[row][j] for j in header.periods) for row in found}) > 1:
            raise InputError(
                f"{place}: rows {found[0] + 1} and {found[-1] + 1} both hold {describe([code])}, "
                "with different values. Keep one."
            )
        rows[code] = found[0]
    if absent := [code for code in INDUSTRIES if code not in rows and code not in optional]:
        raise InputError(
            f"{place}: no line is named {describe(absent)}. If the publisher has renamed an "
            "industry, give its line that name."
        )
    return replace(read_rows(path, sheet, header, rows), stand_ins=borrowed)


def titles(sheet: Sheet) -> list[str]:
    """The keys of the texts that may be titles, without table numbers and bracketed units."""
    ends = (cell for row in sheet.rows[:TITLE_ROWS] for cell in row[:4] + row[-2:])
    texts = (cell for cell in ends if cell and isinstance(cell, str))
    bare = (re.sub(r"(?i)^\s*table\s+\S+|\[.*?\]|\(.*?\)", "", text) for text in texts)
    return [name_key(text) for text in bare]
