"""An invented economy of three sectors, its shares worked out by hand, and its table's layouts."""

import numpy as np
import pandas as pd

CODES = ["A01", "C10-12", "G47"]
NAMES = {
    "A01": "Crops",
    "C10-12": "Food, drink and tobacco",
    "G47": "Retail trade services",
    "TOTAL": "Total",
    "D21X31": "Taxes less subsidies on products",
    "P2_ADJ": "Total intermediate consumption/Final use at purchasers' prices",
    "D1": "Compensation of employees",
    "D11": "Wages and salaries",
    "D29X39": "Other taxes less other subsidies on production",
    "P51C": "Consumption of fixed capital",
    "B2A3G": "Operating surplus and mixed income, gross",
    "B3G": "Mixed income, gross",
    "B1G": "Value added, gross",
    "P1": "Output",
    "P7": "Imports of goods and services",
    "IMP": "Use of imported products",
    "P3_S14": "Final consumption expenditure by households",
    "P3_S13": "Final consumption expenditure by government",
    "P3": "Final consumption expenditure",
    "P51G": "Gross fixed capital formation",
    "P6": "Exports of goods and services",
}
_ = np.nan
TABLE = pd.DataFrame(
    [
        [10, 60, 5, 75, 20, 0, 20, 2, 28],
        [20, 30, 15, 65, 100, 10, 110, 6, 59],
        [10, 30, 30, 70, 80, 40, 120, 12, 8],
        [40, 120, 50, 210, 200, 50, 250, 20, 95],
        [5, 10, 10, 25, 9, 0, 9, 1, 0],
        [45, 130, 60, 235, 209, 50, 259, 21, 95],
        [15, 40, 100, 155, _, _, _, _, _],
        [12, 30, 80, 122, _, _, _, _, _],
        [-5, 10, 10, 15, _, _, _, _, _],
        [8, 9, 7, 24, _, _, _, _, _],
        [40, 30, 40, 110, _, _, _, _, _],
        [20, 1, 5, 26, _, _, _, _, _],
        [50, 80, 150, 280, _, _, _, _, _],
        [95, 210, 210, 515, _, _, _, _, _],
        [30, 30, 0, 60, _, _, _, _, _],
    ],
    [*NAMES][:15],
    [*CODES, "TOTAL", *[*NAMES][16:]],
    dtype=float,
)
# Costs are output less the other taxes on production: 100, 200 and 200.
LABOR, CAPITAL = [0.15, 0.2, 0.5], [0.4, 0.15, 0.2]
ADDED = np.array([50 / 95, 80 / 210, 150 / 210])
CONSUMPTION, INVESTMENT = [0.1, 0.5, 0.4], [0.1, 0.3, 0.6]
INPUTS = [[0.25, 0.5, 0.25], [0.5, 0.25, 0.25], [0.1, 0.3, 0.6]]
DOMESTIC_INPUTS = [[1 / 7, 4 / 7, 2 / 7], [1 / 3, 1 / 3, 1 / 3], [2.5 / 47.5, 15 / 47.5, 30 / 47.5]]


def domestic():
    """Half of all crops are imported."""
    table = TABLE.drop("P7")
    table.loc["IMP"] = table.loc["A01"] / 2
    table.loc[["A01", "TOTAL"]] -= table.loc["IMP"]
    return table


def with_prefix(table):
    def coded(label):
        return f"CPA_{label}" if label in [*CODES, "TOTAL"] else label

    return table.rename(index=coded, columns=coded)


def records():
    """Two countries' total and domestic tables. Only XA's of 2020 are the economy's."""
    parts = []
    for flows, table in (("DOM", domestic()), ("IMP", TABLE[:1] / 2), ("TOTAL", TABLE)):
        for geo, year in (("XA", 2015), ("XA", 2020), ("XB", 2020)):
            own = table.copy()
            own.iloc[0, 4] *= 1 if (geo, year) == ("XA", 2020) else 6
            cells = with_prefix(own).rename_axis(index="prd_ava", columns="prd_use").stack()
            cells = cells.dropna().rename("OBS_VALUE").reset_index()
            parts.append(cells.assign(freq="A", stk_flow=flows, geo=geo, TIME_PERIOD=year))
    both = [part.assign(unit=unit) for part in parts for unit in ("MIO_EUR", "MIO_NAC")]
    keys = ["freq", "unit", "stk_flow", "prd_use", "prd_ava", "geo", "TIME_PERIOD"]
    return pd.concat(both).sort_values(keys)[[*keys, "OBS_VALUE"]]


def eurostat_tsv():
    """The bulk download: joined keys, a column a year, flags, and colons for gaps."""
    table = records()
    wide = table.pivot(index=list(table)[:6], columns="TIME_PERIOD", values="OBS_VALUE")
    lines = [",".join(list(table)[:6]) + "\\TIME_PERIOD\t2015 \t2020 \t2021 "]
    for keys, values in wide.iterrows():
        cells = [": " if np.isnan(v) else f"{v:.2f} {'p' * (v > 50)}" for v in values]
        early = "7 e" if keys[3:5] == ("CPA_TOTAL", "P1") else ": c"
        lines.append("\t".join([",".join(keys), *cells, early]))
    return "\n".join(lines) + "\n"


def browser_sheet(table, flows, year, codes=True):
    """A sheet of the data browser's workbook, with a column of flags after each one of values."""

    def labels(code):
        return [f"CPA_{code}" if code in CODES else code, NAMES[code]][not codes :]

    pad = [None] * codes
    rows = [
        ["Data extracted on 03/02/2025 10:11:12 from [ESTAT]"],
        ["Dataset: ", "Symmetric input-output table at basic prices (product by product)"],
        ["Last updated: ", "12/11/2024 23:00"],
        [],
        ["Unit of measure", None, "Million euro"],
        ["Stock or flow", None, flows],
        ["Geopolitical entity (reporting)", None, "Examplia"],
        ["Time", None, str(year)],
        [],
    ]
    for layer in zip(*map(labels, table.columns), strict=True):
        rows.append(["PRD_USE", *pad, *(cell for label in layer for cell in (label, None))])
    rows.append(["PRD_AVA (Labels)"])
    for code, values in table.iterrows():
        cells = [(":", None) if np.isnan(v) else (v, "p" if v > 50 else None) for v in values]
        rows.append([*labels(code), *(cell for pair in cells for cell in pair)])
    return [*rows, [], ["Special value"], [":", "not available"], ["p", "provisional"]]


def assert_is_economy(network, inputs=INPUTS):
    expected = np.transpose([LABOR, CAPITAL, CONSUMPTION])
    if inputs is not INPUTS:
        expected[:, 2] = np.array([10, 100, 80]) / 190
    np.testing.assert_allclose(network.sectors.iloc[:, 1:4], expected)
    np.testing.assert_allclose(network.inputs, inputs)
    if inputs is INPUTS:
        np.testing.assert_allclose(network.investment, [INVESTMENT] * 3)
