"""What the report of the model `durables` adds: the paper's tables and figures, beside its own."""

from collections.abc import Mapping
from importlib import resources

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from netvol.dsge.policy.result import Regimes
from netvol.papers.petrella_santoro.exercises import LINKAGES, NO_LINKAGES
from netvol.papers.petrella_santoro.parameters import DEFAULTS
from netvol.results.folder import Writer, binary, csv
from netvol.results.page import Section
from netvol.results.plots import Plot, as_plot
from netvol.results.response_figures import response_panels
from netvol.results.style import BLUE, PAPER_WIDTH, add_axes, new_figure
from netvol.results.tables import wide

LEAD = (
    "The model of Petrella and Santoro (2010), with durable goods and input-output linkages. "
    "Losses are 100 times a share of steady-state consumption."
)
FILES = (
    *(f"{name}.csv" for name in ("claims", "loss_by_source", "misperception", "comovement")),
    *(f"{name}.csv" for name in ("optimal_irf", "figure1", "figure2", "figure5")),
    *(f"table{k}.csv" for k in range(1, 5)),
    *(f"figure{k}.pdf" for k in range(1, 6)),
)
_LEVELS = np.linspace(0.08, 0.92, 7)
_ECONOMIES = {LINKAGES: "With linkages", NO_LINKAGES: "Without linkages"}
_SHOCKS = {"technology": "Technology", "cost_push": "Cost-push", "both": "Both"}
_TITLES = {
    1: "Table 1. Percent lost by overlooking the linkages",
    2: "Table 2. Loss by component",
    3: "Table 3. Loss by source, with and without linkages",
    4: "Table 4. Durables' prices less sticky",
}
# name: (title, factor). Rates are annual.
_RESPONSES = {
    "consumption_n_gap": ("Non-durable consumption gap", 100),
    "consumption_d_gap": ("Durable consumption gap", 100),
    "relative_price_gap": ("Relative price gap", 100),
    "inflation_n": ("Non-durable inflation", 400),
    "inflation_d": ("Durable inflation", 400),
    "real_rate": ("Real interest rate", 400),
}
_SPENDING = {
    "consumption_n": "Non-durables",
    "consumption_d": "Durables",
    "relative_price_gap": "Price ratio",
}


def published(number: int) -> pd.DataFrame:
    """A table of the paper, under this model's names."""
    with (resources.files(__package__) / f"published/table{number}.csv").open() as file:
        return pd.read_csv(file)


def beside_the_paper(result: Regimes) -> dict[int, pd.DataFrame]:
    """The tables whose calibration this is. The discount factor is in doubt, so it may differ."""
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
    """The first `keys` columns label the rows, and the next one the columns."""
    *rows, across = table.columns[: keys + 1]
    labels = table[rows].astype(str).agg(", ".join, axis=1)
    long = pd.DataFrame({"row": labels, "column": table[across], "cell": cells})
    return wide(long, "row", "column", "cell")


def paired(number: int, table: pd.DataFrame) -> pd.DataFrame:
    """Each cell as "computed (paper)"."""
    form = "{:z.1f} ({:.1f})" if number == 1 else "{:z.3f} ({:.3f})"
    cells = pd.Series(map(form.format, table["computed"], table["paper"]))
    return _spread(table, cells, table.shape[1] - 3)


@as_plot
def _contours(panels: Mapping[str, pd.DataFrame], columns: int, x: str, y: str) -> Figure:
    rows, width = -(-len(panels) // columns), PAPER_WIDTH / columns
    height = 0.85 * width + 0.25
    figure = new_figure(rows * height, "", PAPER_WIDTH)
    for k, (title, surface) in enumerate(panels.items()):
        row, column = divmod(k, columns)
        sides = column * width + 0.62, (columns - 1 - column) * width + 0.1
        axes = add_axes(figure, *sides, (rows - 1 - row) * height + 0.45, row * height + 0.3)
        values = np.ma.masked_invalid(surface.to_numpy())
        if values.count() > 3 and np.ptp(values.compressed()) > 1e-12:
            # Evenly spaced levels would crowd into the corner where durables' prices barely move.
            levels = {float(f"{v:.3g}") for v in np.quantile(values.compressed(), _LEVELS)}
            lines = axes.contour(
                surface.columns, surface.index, values, sorted(levels), colors=BLUE
            )
            lines.set_linewidth(0.8)
            axes.clabel(lines, fontsize=7, fmt="%.3g")
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=7.5)
        axes.set_title(title, size=9)
        axes.set(xlabel=x, ylabel=y if column == 0 else "")
    return figure


def _drawings(tables: Mapping[str, pd.DataFrame]) -> dict[int, Plot]:
    def surface(name: str, y: str, x: str, where: str) -> pd.DataFrame:
        return tables[name].query(where).pivot(index=y, columns=x, values="loss")

    shares = {
        f"{_SHOCKS[s]} shocks": surface("figure2", "alpha_n", "alpha_d", f"shocks == '{s}'")
        for s in ("both", "technology")
    }
    gaps = {
        f"{title}, {economy.lower()}": surface(
            "figure5", "rigidity_gap", "competition_gap", f"shocks == '{s}' and economy == '{e}'"
        )
        for e, economy in _ECONOMIES.items()
        for s, title in _SHOCKS.items()
    }
    drawings = {
        2: _contours(shares, 2, "alpha_d", "alpha_n"),
        5: _contours(gaps, 3, "epsilon_n - epsilon_d", "theta_n - theta_d"),
    }
    paths = tables["figure1"].assign(variable=lambda t: t["variable"] + t["economy"])
    if paths["value"].notna().all():
        titles = {
            name + e: f"{title}, {economy.lower()}"
            for e, economy in _ECONOMIES.items()
            for name, title in _SPENDING.items()
        }
        lines = {theta: f"theta_d = {theta:g}" for theta in paths["theta_d"].unique()}
        drawings[1] = response_panels(paths, "theta_d", lines, titles, "")
    paths = tables["optimal_irf"][tables["optimal_irf"]["variable"].isin(_RESPONSES)]
    paths = paths.assign(value=paths["value"] * [_RESPONSES[n][1] for n in paths["variable"]])
    titles = {name: title for name, (title, _) in _RESPONSES.items()}
    for number, shock in ((3, "technology_n"), (4, "cost_push_n")):
        rows = paths[paths["shock"] == shock]
        drawings[number] = response_panels(rows, "economy", _ECONOMIES, titles, "")
    return dict(sorted(drawings.items()))


_AFTER = "Percent after a one-sd shock, under optimal policy. Rates are annual."
_FIGURES = {
    1: ("A monetary tightening", "Percent, after a shock of one point to the rule (19)."),
    2: ("The optimal loss by the sectors' shares of materials", ""),
    3: ("A technology shock in non-durables", _AFTER),
    4: ("A cost-push shock in non-durables", _AFTER),
    5: (
        "The optimal loss when the sectors differ",
        "In stickiness and in competition, with the means of both kept.",
    ),
}


def present(result: Regimes) -> tuple[list[Section], dict[str, Writer]]:
    """The report's further sections, and a writer for each of FILES that applies."""
    tables, papers = result.exercises, beside_the_paper(result)
    sections = [
        Section(
            "The paper's claims",
            "Each is judged at this run's parameters.",
            table=tables["claims"].set_index("claim"),
        )
    ]
    for number, table in papers.items():
        caption = "Computed, with the paper's figure in brackets. The model as printed does not "
        caption += "give the paper's tables, and nothing here is tuned toward them."
        caption += " Rows are alpha_n and alpha_d." * (number == 1)
        sections.append(Section(_TITLES[number], caption, table=paired(number, table)))
    if 1 not in papers:
        excess = tables["misperception"]
        table = _spread(excess, excess["excess_percent"].map("{:z.1f}".format), 2)
        sections.append(Section(_TITLES[1], "Rows are alpha_n and alpha_d.", table=table))
    files = {f"{name}.csv": csv(table) for name, table in tables.items()}
    files |= {f"table{number}.csv": csv(table) for number, table in papers.items()}
    for number, drawing in _drawings(tables).items():
        title, caption = _FIGURES[number]
        sections.append(Section(f"Figure {number}. {title}", caption, figure=drawing))
        files[f"figure{number}.pdf"] = binary(drawing.pdf)
    return sections, files
