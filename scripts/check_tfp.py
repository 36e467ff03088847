"""Compare measured TFP with the BEA-BLS production account and Fernald's aggregate series.

Usage: python scripts/check_tfp.py SOURCES CHECKS

SOURCES is the folder for `netvol data tfp`. CHECKS holds the account's workbook (BEA-BLS-*.xlsx)
and Fernald's (quarterly_tfp.xlsx).
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.bea.industry_table import read_industry_table
from netvol.datasets.industries import INDUSTRIES
from netvol.io.sheets import read_sheets
from netvol.papers.saijo.published import PAPER_TABLE_1
from netvol.papers.saijo.tfp.measure import measure_tfp
from netvol.volatility.model import simulate


def _annual_growth(levels: pd.DataFrame) -> pd.DataFrame:
    return (levels.groupby(levels.index.asfreq("Y")).sum(min_count=4) / 4).diff()


def both_growths(panel: pd.DataFrame, checks: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Annual TFP growth in the panel and in the account, for the years and industries of both."""
    path = next(checks.glob("BEA-BLS*.xlsx"))
    [sheet] = read_sheets(path, lambda name: name == "Integrated TFP Index")
    theirs = np.log(read_industry_table(path, sheet, "Y", optional=tuple(INDUSTRIES)).values)
    ours = _annual_growth(panel[list(INDUSTRIES)].add(panel["aggregate"], axis=0)).dropna()
    return ours.align(theirs.diff(), "inner")


def account_correlations(panel: pd.DataFrame, checks: Path) -> pd.Series:
    """The correlation of annual TFP growth, for each industry that the account also has."""
    ours, theirs = both_growths(panel, checks)
    return ours.corrwith(theirs)


def scales(panel: pd.DataFrame, checks: Path) -> dict[str, float]:
    """The median industry's sd of annual TFP growth, also as Table 1 of Saijo (2025) implies it."""
    ours, theirs = both_growths(panel, checks)
    rng = np.random.default_rng(0)
    columns = [{name: row[k] for name, row in PAPER_TABLE_1.items()} for k in (0, 2)]
    # The aggregate plus the median sector, as an industry's TFP is.
    paths = [sum(simulate(rng, len(panel), one)[0] for one in columns) for _ in range(2000)]
    implied = _annual_growth(pd.DataFrame(np.transpose(paths), panel.index)).loc[ours.index]
    tables = {"netvol": ours, "the account": theirs, "Table 1, simulated": implied}
    return {name: table.std().median() for name, table in tables.items()}


def fernald_growth(checks: Path) -> pd.Series:
    """Quarterly growth of business-sector TFP, not adjusted for utilisation, in logs."""
    [sheet] = read_sheets(checks / "quarterly_tfp.xlsx", lambda name: name == "quarterly")
    column = next(row for row in sheet.rows if row[0] == "date").index("dtfp")
    rows = [row for row in sheet.rows if str(row[0])[4:6] == ":Q" and row[column] != ""]
    return pd.Series({pd.Period(row[0].replace(":", ""), "Q"): row[column] / 400 for row in rows})


def report(panel: pd.DataFrame, checks: Path) -> None:
    """Print how closely a panel follows the account and Fernald's series."""
    account = account_correlations(panel, checks)
    growth, fernald = panel["aggregate"].diff(), fernald_growth(checks)
    print(f"{panel.index[0]}-{panel.index[-1]}, {len(account)} industries in the BEA-BLS account")
    print(f"Correlation of annual growth, median: {account.median():.3f}")
    print(f"  quartiles: {account.quantile(0.25):.3f}, {account.quantile(0.75):.3f}")
    print("  lowest:", ", ".join(f"{code} {r:.2f}" for code, r in account.nsmallest(3).items()))
    sizes = ", ".join(f"{name} {sd:.2%}" for name, sd in scales(panel, checks).items())
    print(f"Sd of annual growth, median industry: {sizes}")
    print(f"Aggregate, sd of quarterly growth: {growth.std():.2%}")
    print(f"  Fernald's: {fernald.reindex(growth.dropna().index).std():.2%}")
    print(f"  correlation with Fernald's: {growth.corr(fernald):.2f}")
    print(f"  the same before 2020: {growth.loc[:'2019Q4'].corr(fernald):.2f}")


def main(sources: str, checks: str) -> None:
    print("Intermediates by the CES price")
    report(measure_tfp(sources), Path(checks))
    print("\nIntermediates by BEA's quantity index")
    report(measure_tfp(sources, intermediates="bea"), Path(checks))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
