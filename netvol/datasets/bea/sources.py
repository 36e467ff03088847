"""A folder of source files: the best table for each role, and what is lacking."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from netvol.datasets.bea.cost_shares import share_years
from netvol.datasets.bea.forms import CHOICES, Form
from netvol.datasets.bea.publications import PUBLICATIONS
from netvol.datasets.bea.recognition import Source, identify
from netvol.datasets.bea.use_tables import UseTable, read_use_tables
from netvol.errors import InputError
from netvol.io.folders import visible_files
from netvol.io.sheets import read_sheets
from netvol.messages import Doubt, listing

_LARGEST_TABLES = 10_000_000


@dataclass(frozen=True)
class SourceFolder:
    """The sources in a folder, the files that hold none, and why others could not be read."""

    path: Path
    candidates: list[Source]
    others: list[Path]
    unreadable: dict[Path, str]

    def has(self, role: str) -> bool:
        return any(source.role == role for source in self.candidates)

    def choose(self, role: str) -> tuple[Source, list[str]]:
        """The candidate of the best form that reaches the latest period, and notes on that."""

        def rank(source: Source) -> tuple[bool, int, str]:
            return bool(source.last), -source.form, source.last

        found = [source for source in self.candidates if source.role == role]
        highest = max(map(rank, found))
        best, notes = self.only([source for source in found if rank(source) == highest]), []
        for other in (source for source in found if rank(source) != highest):
            by_form = other.last and other.form != best.form
            why = f"its tables are {best.form.words}" if by_form else f"it reaches {best.last}"
            notes.append(f"{best.path.name} was preferred to {other.path.name}: {why}.")
        return best, notes

    def only(self, tied: list[Source]) -> Source:
        """The first of some equally good candidates, which must be copies of one table."""
        best = tied[0]
        for other in tied[1:]:
            if not _same_table(best, other):
                reach = f" up to {best.last}" if best.last else ""
                raise InputError(
                    f"{self.path}: {_label(best)} and {_label(other)} both hold "
                    f"{best.role.replace('_', ' ')}{reach}, and they differ. Remove one."
                )
        return best

    def other_forms(self, use: Source) -> list[str]:
        """A note on the forms that --form could choose in place of this table's."""
        forms = {source.form for source in self.candidates if source.role == use.role}
        others = [form.option for form in sorted(forms & set(CHOICES) - {use.form})]
        return [f"There are also tables for --form {' or '.join(others)}."] if others else []

    def narrowed(self, roles: Sequence[str], year: int | None, form: str | None) -> "SourceFolder":
        """The folder with only those tables in these roles that have this year and form.

        A table that does not give its year is taken to be of this one, if no other is.
        """
        found = [source for source in self.candidates if source.role in roles]
        kept = [source for source in found if form in (None, source.form.option)]
        if found and not kept:
            forms = listing(source.form.words for source in found)
            raise InputError(
                f"{self.path} has no use table for --form {form}: those there are {forms}. Add "
                "one, or leave out --form."
            )
        if year and kept:
            at_hand = sorted({when for source in kept for when in source.years})
            if (key := year if year in at_hand else 0) not in at_hand:
                raise InputError(
                    f"{self.path} has no use table for {year}. Choose --year from "
                    f"{listing(at_hand, 40)}."
                )
            kept = [
                replace(source, last=str(year), years={year: source.years[key]})
                for source in kept
                if key in source.years
            ]
        return replace(self, candidates=[c for c in self.candidates if c.role not in roles] + kept)

    def choose_each(self, roles: Iterable[str]) -> tuple[dict[str, Source], list[str]]:
        chosen, notes = {}, []
        for role in roles:
            chosen[role], choice = self.choose(role)
            notes += choice
        if "use" in chosen and (form := chosen["use"].form) is Form.UNSTATED:
            notes.append(
                Doubt(
                    "The use tables do not state their form. Check that they are those before "
                    "redefinitions, at producers' prices."
                )
            )
        elif "use" in chosen and form is not Form.BEFORE:
            notes.append(
                Doubt(
                    "The use tables are not those before redefinitions, at producers' prices: "
                    f"they are {form.words}."
                )
            )
        return chosen, notes

    @cached_property
    def use_tables(self) -> list[UseTable]:
        """The summary use tables whose shares are averaged, read once for TFP and the network."""
        use, _ = self.choose("use")
        years = share_years([*use.years])
        return read_use_tables(use.path, [use.years[year] for year in years], years[-1])

    def require(self, roles: Iterable[str], advice: str = "") -> None:
        """Name every missing file at once, with where to get it."""
        missing = {role for role in roles if not self.has(role)}
        if not missing:
            return
        lacking = [item for item in PUBLICATIONS if missing.intersection(item.roles)]
        lines = [f"{self.path} lacks these sources:"]
        lines += [f"- {item.name}, {item.title}: {item.url()}" for item in lacking]
        if any(item.downloadable for item in lacking):
            lines.append("`netvol data download` gets BEA's industry and input-output workbooks.")
        lines += [advice] if advice else []
        lines += [f"Passed over {why}" for why in self.unreadable.values()][:5]
        if names := listing([path.name for path in self.others if path.name not in advice]):
            lines.append(f"No source's title, periods and industry names were found in {names}.")
        raise InputError("\n".join(lines))


def _same_table(one: Source, other: Source) -> bool:
    if one.years.keys() != other.years.keys():
        return False
    if not one.years:
        return one.sheet.rows == other.sheet.rows
    first, second = ({s.name: s.rows for s in read_sheets(x.path)} for x in (one, other))
    return all(first[one.years[year]] == second[other.years[year]] for year in one.years)


def _label(source: Source) -> str:
    return source.path.name + (f" (sheet {source.sheet.name!r})" if source.sheet.name else "")


def scan_folder(folder: str | Path | SourceFolder) -> SourceFolder:
    """Recognise the files directly in a folder, hidden ones and Office's lock files aside."""
    if isinstance(folder, SourceFolder):
        return folder
    folder = Path(folder).expanduser()
    paths = visible_files(folder, "the source files; `netvol data download` starts one")
    candidates, others, unreadable = [], [], {}
    for path in paths:
        try:
            found = identify(path)
        except (InputError, OSError) as error:
            unreadable[path] = str(error)
            continue
        candidates += found
        others += [] if found else [path]
    return SourceFolder(folder, candidates, others, unreadable)


def scan_file(path: Path) -> SourceFolder | None:
    """Treat a file as a folder of its own, if it holds any of BEA's input-output tables."""
    try:
        found = identify(path) if path.stat().st_size <= _LARGEST_TABLES else []
    except (InputError, OSError):
        return None  # whoever reads it next says what is wrong
    return SourceFolder(path, found, [], {}) if any(source.years for source in found) else None
