"""The study of the model `durables`, with the published tables beside the computed ones."""

from dataclasses import replace
from importlib import resources

import pandas as pd

from netvol.dsge.policy.result import Regimes
from netvol.papers.petrella_santoro.exercises import LINKAGES
from netvol.papers.petrella_santoro.parameters import DEFAULTS
from netvol.results.page import Section
from netvol.results.result import Report
from netvol.results.tables import wide

_LEAD = (
    "The model of Petrella and Santoro (2010), with durable goods and input-output linkages. "
    "Losses are 100 times a share of steady-state consumption."
)
FURTHER_FILES = (
    *(f"{name}.csv" for name in ("claims", "loss_by_source", "misperception", "comovement")),
    *(f"{name}.csv" for name in ("optimal_irf", "figure1", "figure2", "figure5")),
    *(f"table{k}.csv" for k in range(1, 5)),
    *(f"figure{k}.pdf" for k in range(1, 6)),
)
_TITLES = {
    1: "Table 1. Percent lost by overlooking the linkages",
    2: "Table 2. Loss by component",
    3: "Table 3. Loss by source, with and without linkages",
    4: "Table 4. Durables' prices less sticky",
}
_AFTER = "Percent after a one-sd shock, under optimal policy. Rates are annual."
_FIGURES = {
    1: ("A monetary tightening", "Percent, after a shock of one point to the Taylor rule."),
    2: ("The optimal loss by the sectors' shares of materials", ""),
    3: ("A technology shock in non-durables", _AFTER),
    4: ("A cost-push shock in non-durables", _AFTER),
    5: (
        "The optimal loss when the sectors differ",
        "In stickiness and in competition, with the means of both kept.",
    ),
}


class DurablesRegimes(Regimes):
    """The regimes of Petrella and Santoro (2010), with that paper's tables and figures."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables | {f"table{k}": table for k, table in beside_the_paper(self).items()}

    def _details(self) -> list[Section]:
        return [*_table_sections(self), *_figure_sections(self)]

    def _report(self) -> Report:
        report = super()._report()
        pdfs = [name for name in report.plots if f"{name}.pdf" in FURTHER_FILES]
        return replace(report, lead=_LEAD, pdfs=pdfs)


def published(number: int) -> pd.DataFrame:
    """A table of Petrella and Santoro (2010), under this model's names."""
    with (resources.files(__package__) / f"published/table{number}.csv").open() as file:
        return pd.read_csv(file)


def beside_the_paper(result: Regimes) -> dict[int, pd.DataFrame]:
    """Set the computed values beside each published table whose calibration the result has.

    The published discount factor is in doubt, so that may differ.
    """
    free = "beta", "monetary_sd", "smoothing", "inflation_response", "gap_response"
    changed = {n: v for n, v in result.parameters.items() if v != DEFAULTS[n] and n not in free}
    sources = result.exercises["loss_by_source"].rename(columns={"loss": "computed"})
    excess = result.exercises["misperception"].drop(columns="loss")

    def join(number: int, keys: list[str], across: str, ours: pd.DataFrame) -> pd.DataFrame:
        return published(number).melt(keys, var_name=across, value_name="paper").merge(ours, "left")

    if changed == {"theta_d": 0.25}:
        ours = sources[sources["economy"] == LINKAGES].drop(columns="economy")
        return {4: join(4, ["regime"], "shocks", ours)}
    if changed:
        return {}
    parts = result.losses.melt("regime", var_name="component", value_name="computed")
    excess = excess.rename(columns={"excess_percent": "computed"})
    return {
        1: join(1, ["alpha_n", "alpha_d"], "shocks", excess),
        2: join(2, ["regime"], "component", parts),
        3: join(3, ["economy", "regime"], "shocks", sources),
    }


def _spread(table: pd.DataFrame, cells: pd.Series, keys: int) -> pd.DataFrame:
    """Lay `cells` out by the table's first `keys` columns in rows, and its next one in columns."""
    *rows, across = table.columns[: keys + 1]
    labels = table[rows].astype(str).agg(", ".join, axis=1)
    long = pd.DataFrame({"row": labels, "column": table[across], "cell": cells})
    return wide(long, "row", "column", "cell")


def _paired(number: int, table: pd.DataFrame) -> pd.DataFrame:
    """Lay out a table with each cell as "computed (paper)"."""
    form = "{:z.1f} ({:.1f})" if number == 1 else "{:z.3f} ({:.3f})"
    cells = pd.Series(map(form.format, table["computed"], table["paper"]))
    return _spread(table, cells, table.shape[1] - 3)


def _table_sections(result: Regimes) -> list[Section]:
    tables, papers = result.exercises, beside_the_paper(result)
    sections = [
        Section(
            "The claims of Petrella and Santoro (2010)",
            "Each is judged at this run's parameters.",
            table=tables["claims"].set_index("claim"),
        )
    ]
    for number, table in papers.items():
        caption = "Each cell has the published figure in brackets. The model as printed does not "
        caption += "give the published tables, and nothing here is tuned toward them."
        caption += " Rows are alpha_n and alpha_d." * (number == 1)
        sections.append(Section(_TITLES[number], caption, table=_paired(number, table)))
    if 1 not in papers:
        excess = tables["misperception"]
        table = _spread(excess, excess["excess_percent"].map("{:z.1f}".format), 2)
        sections.append(Section(_TITLES[1], "Rows are alpha_n and alpha_d.", table=table))
    return sections


def _figure_sections(result: Regimes) -> list[Section]:
    from netvol.papers.petrella_santoro.figures import numbered_figures

    sections = []
    for number, figure in numbered_figures(result.exercises).items():
        title, caption = _FIGURES[number]
        sections.append(Section(f"Figure {number}. {title}", caption, figure=figure))
    return sections
