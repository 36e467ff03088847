"""Draw the README's picture from the results of `netvol demo`, whose TFP is simulated.

python -m scripts.readme_picture results/demo
"""

import io
import sys
import textwrap
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import netvol
from netvol.results.style import BAND, BLUE, GREY, ORANGE

PICTURE = Path(__file__).parents[1] / "docs" / "demo.png"
RANKED = 5
STYLE = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
}


def years(periods: pd.Series | pd.Index) -> np.ndarray:
    quarters = pd.PeriodIndex(periods, freq="Q")
    return np.asarray(quarters.year + (quarters.quarter - 1) / 4)


def short(name: str, width: int) -> str:
    return textwrap.shorten(name, width, placeholder="…").replace(",…", "…")


def one_sector(axes: Axes, path: pd.DataFrame) -> None:
    time, percent = years(path["period"]), 100 * path[["volatility", "q05", "q95", "truth"]]
    axes.fill_between(time, percent["q05"], percent["q95"], color=BAND, lw=0, label="90% band")
    axes.plot(time, percent["volatility"], color=BLUE, lw=2, label="estimate")
    axes.plot(time, percent["truth"], color=ORANGE, lw=1.1, label="truth")
    axes.set(xlim=(time[0], time[-1]), ylim=(0, None), xticks=range(2008, 2022, 4))
    axes.legend(loc="best", handlelength=1.2)


def all_sectors(axes: Axes, volatility: pd.DataFrame) -> None:
    wide = volatility.pivot(index="period", columns="series", values="log_volatility")
    time, relative = years(wide.index), (wide - wide.mean()).drop(columns="aggregate").T
    extent = (time[0], time[-1], len(relative), 0)
    axes.imshow(
        relative,
        cmap="RdBu_r",
        vmin=-1.2,
        vmax=1.2,
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    axes.set(yticks=[], xticks=range(2008, 2022, 4))
    axes.spines["left"].set_visible(False)


def ranking(axes: Axes, top: pd.DataFrame) -> None:
    rows = np.arange(len(top))
    axes.barh(rows, -top["cumulative"], height=0.36, color=BLUE)
    for row, name, lost in zip(rows, top["name"], -top["cumulative"], strict=True):
        axes.text(0, row - 0.27, short(name, 40), fontsize=9.5)
        axes.annotate(
            f"{lost:.3f}%",
            (lost, row),
            (4, 0),
            textcoords="offset points",
            va="center",
            color=GREY,
            fontsize=9,
        )
    axes.set(ylim=(len(top) - 0.6, -0.7), xlim=(0, -1.25 * top["cumulative"].min()))
    axes.set_axis_off()


def draw(tables: dict[str, pd.DataFrame]) -> Figure:
    volatility = tables["volatility"].dropna(subset="volatility")
    if "truth" not in volatility:
        sys.exit("The picture is labelled as simulated, so give the folder of `netvol demo`.")
    top = tables["ranking"].nsmallest(RANKED, "rank")
    figure = Figure(figsize=(11, 3.3))
    panels = figure.subplots(1, 3)
    figure.subplots_adjust(left=0.035, right=0.99, top=0.81, bottom=0.17, wspace=0.12)
    liveliest = volatility.groupby("series")["log_volatility"].std().idxmax()
    one_sector(panels[0], volatility[volatility["series"] == liveliest])
    all_sectors(panels[1], volatility)
    ranking(panels[2], top)
    titles = [
        ("Estimate a sector's volatility", "Sd of TFP shocks in %, where it moves most"),
        (
            f"Do so for all {volatility['series'].nunique() - 1} at once",
            "A row a sector. Red is above its own mean.",
        ),
        ("Rank them by the GDP they cost", "Over 20 quarters, after a volatility shock"),
    ]
    for axes, (title, meaning) in zip(panels, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=12.5, fontweight="bold", pad=22)
        axes.text(0, 1.04, meaning, transform=axes.transAxes, color=GREY, fontsize=9.5)
    caption = "Simulated TFP, from netvol demo. The ranking says nothing about the US."
    figure.text(0.035, 0.025, caption, color=ORANGE, fontweight="bold")
    return figure


if __name__ == "__main__":
    with mpl.rc_context(STYLE):
        drawn = io.BytesIO()
        draw(netvol.open_result(sys.argv[1]).tables).savefig(drawn, format="png", dpi=150)
    # A palette makes the file much smaller.
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        PICTURE, optimize=True
    )
