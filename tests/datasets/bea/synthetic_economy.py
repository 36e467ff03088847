"""An economy with known TFP, written out in the publishers' layouts."""

import csv
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd

from netvol.datasets.industries import INDUSTRIES

CODES = list(INDUSTRIES)
SHARED_CAPITAL = {
    "Retail trade": ["441", "445", "452", "4A0"],
    "Real estate": ["HS", "ORE"],
    "Credit intermediation and related activities": ["521CI"],
}
ASSET_NAMES = {
    "111CA": "Farms 1",
    "482": "Railroad transportation",
    "511": "Publishing industries (includes software)",
    "514": "Information and data processing services",
    "55": "Management of companies and enterprises5",
}


@dataclass
class Economy:
    tfp: pd.DataFrame
    output: pd.DataFrame
    prices: pd.DataFrame
    outlay: pd.DataFrame
    intermediates: pd.DataFrame
    value_added: pd.DataFrame
    hours: pd.DataFrame
    year_end_capital: pd.DataFrame
    cost_shares: np.ndarray
    inputs: np.ndarray
    share_years: tuple

    def truth(self, start, end):
        tfp = self.tfp.loc[start:end]
        tfp = tfp - tfp.mean()
        weights = self.value_added.loc[start:end]
        aggregate = np.average(tfp, weights=weights, axis=1)
        panel = tfp.sub(aggregate, axis=0)
        panel.insert(0, "aggregate", aggregate)
        return panel


def simulate(first=2006, last=2009, share_years=(2007, 2008), elasticity=0.1, own_capital=False):
    """Simulate firms that minimise cost. Output uses the CES bundle itself, not its price."""
    rng = np.random.default_rng(0)
    quarters = pd.period_range(f"{first}Q1", f"{last}Q4", freq="Q", name="period")
    n = len(CODES)

    def walk(sd):
        path = rng.normal(0, sd, (len(quarters), n)).cumsum(axis=0)
        return pd.DataFrame(np.exp(path), index=quarters, columns=CODES)

    tfp, hours, bundle, prices = np.log(walk(0.02)), 1e3 * walk(0.03), 500 * walk(0.04), walk(0.08)
    cost_shares = rng.dirichlet([6, 4, 9], n).T
    inputs = rng.dirichlet(np.full(n, 0.3), n)

    # A cubic in time, which the spline must reproduce between the year ends.
    terms = pd.DataFrame(rng.uniform(-1, 1, (3, n)) * [[3], [0.2], [0.02]], columns=CODES)
    for line, codes in SHARED_CAPITAL.items():
        if not (own_capital and line == "Retail trade"):
            terms[codes] = terms[[codes[0]] * len(codes)].to_numpy()

    def stock(times):
        age = np.asarray(times, float)[:, None] - (first + last) / 2
        return 100 + age ** np.arange(1, 4) @ terms.to_numpy()

    years = np.arange(first - 1, last + 1)
    capital = stock(quarters.year + (quarters.quarter - 1) / 4)

    units = np.exp(np.log(prices[quarters.year.isin(share_years)]).mean())
    relative = (prices / units).to_numpy()[:, None, :]
    demand = inputs * relative**-elasticity * bundle.to_numpy()[:, :, None]
    power = (elasticity - 1) / elasticity
    combined = (inputs * (demand / inputs) ** power).sum(axis=2) ** (1 / power)
    labor, rent, materials = cost_shares
    return Economy(
        tfp=tfp,
        output=np.exp(tfp) * capital**rent * hours**labor * combined**materials,
        prices=prices,
        outlay=pd.DataFrame((relative * demand).sum(axis=2), index=quarters, columns=CODES),
        intermediates=pd.DataFrame(combined, index=quarters, columns=CODES),
        value_added=walk(0.05) * rng.uniform(100, 900, n),
        hours=hours,
        year_end_capital=pd.DataFrame(stock(years + 1), index=years, columns=CODES),
        cost_shares=cost_shares,
        inputs=inputs,
        share_years=share_years,
    )


def industry_sheet(title, frame, base_year=None):
    if base_year:
        frame = 100 * frame / frame[frame.index.year == base_year].mean()
    filler = [7.0] * len(frame)
    lines = [("    All industries", filler), ("Private industries", filler)]
    lines += [(f"    {INDUSTRIES[code]}", frame[code].tolist()) for code in CODES]
    lines += [("General government", filler), ("General government", [8.0] * len(frame))]
    lines += [("      Technology-producing industries\\1\\", ["....."] * len(frame))]
    return [
        [title],
        [f"[{base_year}=100]" if base_year else "[Millions of dollars]"],
        [f"Quarterly data from {frame.index[0]} to {frame.index[-1]}"],
        [],
        ["Line", None, None, *map(str, frame.index)],
        *([str(i), name, None, *values] for i, (name, values) in enumerate(lines, 1)),
        [],
        ["1. A footnote."],
    ]


def use_sheet(economy, year):
    """Half of each buyer's intermediates are private, so the two normalisations differ."""
    labor, rent, materials = economy.cost_shares * 1000 * (year - 2000)
    private = (economy.inputs * materials[:, None] / 2).T

    def row(code, name, values):
        return [code, name, *values.tolist(), 5.0, "...", 11.0]

    return [
        ["The Use of Commodities by Industries, Before Redefinitions (Producers' Prices)"],
        [str(year)],
        [None, "Commodities/Industries", *CODES, "GFE", None, "F010"],
        ["IOCode", "Name", *INDUSTRIES.values(), "Enterprises", "Total Intermediate", "PCE"],
        *(row(code, INDUSTRIES[code], private[i]) for i, code in enumerate(CODES)),
        row("GFE", "Federal government enterprises", materials / 4),
        ["Used", "Scrap", *["..."] * (len(CODES) + 3)],
        row("Other", "Noncomparable imports [1]", materials / 4),
        row(None, "Total Intermediate", materials),
        row("V001", "Compensation of employees", labor),
        row("V002", "Taxes on production and imports, less subsidies", labor[::-1] / 5),
        row("V003", "Gross operating surplus", rent),
        row(None, "Total Value Added", labor + rent),
        ["Note. A remark."],
    ]


def make_sheet(year):
    return [
        ["The Make of Commodities by Industries, Before Redefinitions"],
        [str(year)],
        [None, "Industries/Commodities", *CODES],
        *([code, name, 1.0] for code, name in INDUSTRIES.items()),
    ]


def assets_sheet(economy):
    stocks = economy.year_end_capital
    lines = [("  Federal Reserve banks", [50.0] * len(stocks))]
    lines += [(line, stocks[codes[0]].tolist()) for line, codes in SHARED_CAPITAL.items()]
    for code in CODES:
        group = next((codes for codes in SHARED_CAPITAL.values() if code in codes), None)
        if group is None or not stocks[group[0]].equals(stocks[group[-1]]):
            lines.append(("  " + ASSET_NAMES.get(code, INDUSTRIES[code]), stocks[code].tolist()))
    title = "Chain-Type Quantity Indexes for Net Stock of Private Fixed Assets by Industry"
    return [
        [f"Table 3.2ESI. {title}"],
        ["Last Revised on: September 30, 2022"],
        ["Line", None, *map(str, stocks.index)],
        [],
        *([str(i), name, *values] for i, (name, values) in enumerate(lines, 1)),
        ["1. A footnote."],
    ]


def qilp_sheet(hours):
    dates = [quarter.start_time.date() for quarter in hours.index]
    return [
        ["industry", "level", "gdp_line", *dates],
        ["Farms", "2", "2"],
        *([INDUSTRIES[code], "2", str(i), *hours[code]] for i, code in enumerate(CODES[1:], 3)),
    ]


def farm_sheet(hours):
    labels = [f"{quarter.year} Q{quarter.quarter}" for quarter in hours.index]
    ones = [1.0] * len(hours)
    return [
        ["Hours and employment"],
        ["Sector", "Basis", "Component", "Measure", "Units", *labels],
        ["Total economy", "All workers", "Nonfarm business", "Hours worked", "Billions", *ones],
        ["Total economy", "All workers", "Farm", "Employment", "Millions", *ones],
        ["Total economy", "All workers", "Farm", "Hours worked", "Billions", *hours["111CA"]],
    ]


def publish(economy, base_year=2007):
    """File name -> sheet name -> rows, for tests to alter before they `save` them."""
    indexes = "Chain-Type {} Indexes for Gross Output by Industry"
    return {
        "GrossOutput.xlsx": {
            "TGO103-Q": industry_sheet(indexes.format("Quantity"), economy.output, base_year),
            "TGO104-Q": industry_sheet(indexes.format("Price"), economy.prices, base_year),
        },
        "IntermediateInputs.xlsx": {
            "TII103-Q": industry_sheet(
                "Chain-Type Quantity Indexes for Intermediate Inputs by Industry",
                economy.intermediates,
                base_year,
            ),
            "TII105-Q": industry_sheet("Intermediate Inputs by Industry", economy.outlay),
        },
        "ValueAdded.xlsx": {
            "TVA105-Q": industry_sheet("Value Added by Industry", economy.value_added),
        },
        "use.xlsx": {str(year): use_sheet(economy, year) for year in economy.share_years},
        "assets.csv": {"": assets_sheet(economy)},
        "qilp.xlsx": {
            "Employment": qilp_sheet(economy.prices),
            "Total Hours": qilp_sheet(economy.hours),
        },
        "bls.xlsx": {"Quarterly": farm_sheet(economy.hours)},
    }


def save(folder, files):
    for name, sheets in files.items():
        if name.endswith(".csv"):
            with (folder / name).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(*sheets.values())
            continue
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(folder / name)
    return folder


def line_of(rows, text):
    """The row with this name or code."""
    return next(row for row in rows if text in [str(cell).strip() for cell in row[:2]])
