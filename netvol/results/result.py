"""The one shape of every result: tables, notes, warnings, figures and a display for notebooks."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from netvol.errors import InputError
from netvol.messages import doubts, suggestion
from netvol.results import folder as files
from netvol.results.folder import POSTERIOR, REPORT, RESULTS, Writer, check_free, write_folder
from netvol.results.netcdf import Groups
from netvol.results.page import Section, render, render_display
from netvol.results.plots import Plot
from netvol.results.record import describe_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a result shows and stores, beside its tables, notes and warnings."""

    command: str  # as run.json names it
    title: str
    lead: str
    overview: pd.DataFrame  # the one table that a notebook shows
    sections: Sequence[Section]
    main_figure: str = ""  # by default the first
    alerts: Sequence[str] = ()  # what heads the page beside the warnings
    pdfs: Collection[str] = ()  # the figures that are also files
    record: Mapping[str, Any] = field(default_factory=dict)  # for run.json
    # The input file, or list of files, in each role. They are hashed only for saving.
    sources: Mapping[str, Any] = field(default_factory=dict)
    results: Mapping[str, Any] | None = None  # results.json
    posterior: Callable[[], Groups] | None = None  # makes the contents of posterior.nc
    replaces: Collection[str] = ()  # files that must not outlast an earlier run of any command

    @property
    def plots(self) -> dict[str, Plot]:
        """The sections' figures by name, with the main one first."""
        found = [section.figure for section in self.sections if section.figure]
        found.sort(key=lambda plot: plot.name != self.main_figure)
        return {plot.name: plot for plot in found}


class Contents(NamedTuple):
    """A result's folder, in the arguments of `write_folder`."""

    command: str
    files: Mapping[str, Writer]
    details: Mapping[str, Any]
    replaces: Collection[str] = ()


class Result(ABC):
    """The shape that every result has, whichever function made it.

    A notebook displays a result's main table and its warnings, and `save` writes its folder.

    Attributes:
        notes: What was assumed, skipped or doubted, as sentences.

    Example:
        >>> result = netvol.solve_model(netvol.load("models/rbc.py"))
        >>> list(result.tables)
        ['steady_state', 'irf', 'variance', 'moments']
        >>> result.warnings
        []
        >>> result.plot().savefig("responses.pdf")
    """

    notes: list[str]

    @abstractmethod
    def _report(self) -> Report:
        """Lay out the result. Its figures are drawn only when they are used."""

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Each table under the name of the CSV file that `save` writes it to."""
        fields = [one.name for one in dataclasses.fields(self)]  # type: ignore[arg-type]
        found = {name: getattr(self, name) for name in fields if not name.startswith("_")}
        return {name: table for name, table in found.items() if isinstance(table, pd.DataFrame)}

    @property
    def warnings(self) -> list[str]:
        """The reasons to doubt the result, as sentences. Some of them are also among the notes."""
        return doubts(self.notes)

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes, with the main figure's first."""
        return list(self._plots())

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the main figure, or the one of this name.

        Args:
            name: One of `figures`.

        Returns:
            A new Matplotlib figure. A notebook displays it, and a script can call its `savefig`
            or `show`.

        Raises:
            InputError: There is no such figure.
        """
        plots = self._plots()
        if not plots:
            raise InputError("This result has nothing to draw. Its numbers are in `tables`.")
        if name is not None and name not in plots:
            raise InputError(f"There is no figure {name!r}. {suggestion(name, plots)}")
        return plots[next(iter(plots)) if name is None else name].draw()

    def _plots(self) -> dict[str, Plot]:
        return self._report().plots

    def _contents(self) -> Contents:
        report, warnings = self._report(), self.warnings
        plots, alerts = report.plots, [*dict.fromkeys([*warnings, *report.alerts])]
        page = render(report.title, report.lead, report.sections, alerts)
        written = {f"{name}.csv": files.csv(table) for name, table in self.tables.items()}
        written |= {f"{name}.pdf": files.binary(plots[name].pdf) for name in report.pdfs}
        if report.posterior:
            written[POSTERIOR] = files.netcdf(report.posterior)
        if report.results is not None:
            written[RESULTS] = files.json_numbers(report.results)
        inputs = {**describe_files(report.sources), **report.record.get("inputs", {})}
        details = {"notes": self.notes, "warnings": warnings, **report.record, "inputs": inputs}
        written[REPORT] = files.text(page)
        return Contents(report.command, written, details, report.replaces)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        report, warnings = self._report(), self.warnings
        return render_display(
            title=report.title,
            lead=report.lead,
            alerts=[*dict.fromkeys([*warnings, *report.alerts])],
            table=report.overview,
            notes=[note for note in self.notes if note not in (*warnings, *report.alerts)],
            names={"tables": list(self.tables), "figures": self.figures},
        )


def write(result: Result, folder: Path, **details: Any) -> None:
    """Write the folder of a command, which has checked that it is free.

    `details` add to run.json what only the command knows, such as its `inputs` and `settings`.
    """
    contents = result._contents()
    merged = {
        key: {**value, **own} if isinstance(own := contents.details.get(key), Mapping) else value
        for key, value in details.items()
    }
    write_folder(folder, *contents._replace(details={**contents.details, **merged}))


def save(result: Result, folder: str | Path, *, force: bool = False) -> Path:
    """Write a result's folder: its tables, its report and run.json, as its command does.

    Args:
        result: Any `Result`.
        folder: Where to write. It is made if it does not exist.
        force: Whether to overwrite files of the same names.

    Returns:
        The path of the report.

    Raises:
        InputError: The folder holds such files and `force` is not set, or it cannot be written
            to. Nothing is written then.

    Example:
        >>> solution = netvol.solve_model(netvol.load("models/rbc.py"))
        >>> netvol.save(solution, "results/rbc").name
        'report.html'
    """
    if not isinstance(result, Result):
        remedy = "Give a result, such as a fit or a solution."
        if isinstance(result, pd.DataFrame | pd.Series):
            remedy = "Write a table with its own to_csv."
        raise InputError(f"Cannot save a {type(result).__name__}. {remedy}")
    folder = Path(folder).expanduser()
    check_free(folder, (), force)
    contents = result._contents()
    check_free(folder, [*contents.files, *contents.replaces], force)
    write_folder(folder, *contents)
    return folder / REPORT
