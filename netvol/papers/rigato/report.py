"""The report and the result folder of `pricing solve`."""

from pathlib import Path

import pandas as pd

from netvol.papers.rigato import figures
from netvol.papers.rigato.moments.files import POOLED, VALUES
from netvol.papers.rigato.solution import PricingSolution
from netvol.results.folder import REPORT, Writer, csv, text, write_folder
from netvol.results.page import Section, render

_TABLES = ("sectors", "policy", "distribution", "irf", "volatility")
MODEL_FILES = tuple(f"{name}.csv" for name in _TABLES)
FILES = (VALUES, "routes.csv", *MODEL_FILES)


def by_moment(table: pd.DataFrame) -> pd.DataFrame:
    """With one label for each row, made of its sector and moment."""
    labels = table["moment"].where(
        table["sector"] == POOLED, table["sector"] + ": " + table["moment"]
    )
    return table.drop(columns=["sector", "moment"]).set_axis(list(labels))


def four_digits(table: pd.DataFrame) -> pd.DataFrame:
    return table.map(lambda x: f"{x:.4g}" if isinstance(x, float) and x == x else x)


def overview(solution: PricingSolution) -> str:
    routes = by_moment(solution.routes).drop(columns="gap")
    intervals = ", ".join(f"{years:.3g}" for years in solution.sectors["information_interval"])
    return f"{routes.to_string(float_format='%.4g')}\nYears between information dates: {intervals}."


def model_sections(solution: PricingSolution) -> list[Section]:
    count, volatility = len(solution.sectors), solution.volatility
    some = f" The first {figures.MOST_SECTORS} sectors." if count > figures.MOST_SECTORS else ""
    output = solution.irf.query("variable == 'output'")["value"].to_numpy()
    halved = output <= output[0] / 2
    half_life = f"after {halved.argmax()} months" if halved.any() else "only after a century"
    without = ""
    if count > 1 and volatility["sigma_agg"].iloc[0] == 0:
        without = f" With no aggregate shock it is {1 - volatility['relative'].iloc[0]:.1%} lower."
    return [
        Section(
            "Sectors",
            "Time is in years. Just after an information date, a firm waits while its price gap is "
            "between lower and upper, and otherwise resets it to the target.",
            table=four_digits(solution.sectors.set_index("sector")).T,
        ),
        Section(
            "The inaction region",
            "A firm waits while its expected price gap is in the shaded region. At a blue boundary "
            "it resets the gap to the dashed target. At an orange one it gathers information."
            + some,
            figure=figures.inaction(solution.policy),
        ),
        Section(
            "The ergodic distribution",
            "The density of firms over the expected price gap, when no common shocks occur." + some,
            figure=figures.distribution(solution.distribution),
        ),
        Section(
            "Output after a nominal shock",
            "Nominal demand rises by 1% for good, and nobody is told. Half of the effect on output "
            f"is gone {half_life}." + some,
            figure=figures.responses(solution.irf),
        ),
        Section(
            "Output volatility and the aggregate shock",
            "The standard deviation of the output gap, with firms' policies solved anew for each "
            f"size. At the benchmark it is {volatility.query('benchmark')['output_sd'].item():.1%}."
            + without,
            figure=figures.volatility(volatility),
        ),
    ]


def model_files(solution: PricingSolution) -> dict[str, Writer]:
    return {f"{name}.csv": csv(getattr(solution, name)) for name in _TABLES}


def write_pricing_solution(solution: PricingSolution, folder: Path) -> None:
    settings, routes = solution.settings, by_moment(solution.routes)
    routes["gap"] = routes["gap"].map("{:+.1%}".format, na_action="ignore")
    moments = Section(
        "Monthly moments by both routes",
        f"The panel is simulated: {settings['firms']:,} firms a sector for {settings['months']:,} "
        f"months, on {settings['paths']:,} paths. {VALUES} holds the {settings['route']} column.",
        table=four_digits(routes),
        folded=len(routes) > 50,
    )
    lead = "Rigato's (2018) model of menu costs and costly information, at given parameters."
    page = render("Price setting", lead, [moments, *model_sections(solution)], solution.notes)
    files = {VALUES: csv(solution.moments), "routes.csv": csv(solution.routes)}
    details = {
        "seed": settings["seed"],
        "settings": settings,
        "inputs": {},
        "notes": solution.notes,
    }
    files |= {**model_files(solution), REPORT: text(page)}
    write_folder(folder, "pricing solve", files, details)
