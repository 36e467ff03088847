"""A folder of source files: the best table for each role, and what is lacking."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from netvol.datasets.bea.cost_shares import share_years
from netvol.datasets.bea.publications import PUBLICATIONS
from netvol.datasets.bea.recognition import MATRIX_FORMS, Source, identify
from netvol.datasets.bea.use_tables import UseTable, read_use_tables
from netvol.errors import InputError
from netvol.io.folders import visible_files
from netvol.io.sheets import read_sheets
from netvol.messages import Doubt, listing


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
        """The candidate of the best form that reaches the latest period, and notes on the choice.

        Candidates that tie must be copies of one table.
        """
        found = [source for source in self.candidates if source.role == role]
        best = max(found, key=lambda source: (-source.form, source.last))
        notes = []
        for other in found:
            if other.form != best.form:
                why = f"its tables are {MATRIX_FORMS[best.form]}"
            elif other.last != best.last:
                why = f"it reaches {best.last}"
            elif other is best or _same_table(best, other):
                continue
            else:
                reach = f" up to {best.last}" if best.last else ""
                raise InputError(
                    f"{self.path}: {_label(best)} and {_label(other)} both hold "
                    f"{role.replace('_', ' ')}{reach}, and they differ. Remove one."
                )
            notes.append(f"{best.path.name} was preferred to {other.path.name}: {why}.")
        return best, notes

    def choose_each(self, roles: Iterable[str]) -> tuple[dict[str, Source], list[str]]:
        chosen, notes = {}, []
        for role in roles:
            chosen[role], choice = self.choose(role)
            notes += choice
        if "use" in chosen and chosen["use"].form:
            notes.append(
                Doubt("The use tables are not those before redefinitions, at producers' prices.")
            )
        return chosen, notes

    @cached_property
    def use_tables(self) -> list[UseTable]:
        """The summary use tables whose shares are averaged, read once for TFP and the network."""
        use, _ = self.choose("use")
        return read_use_tables(use.path, [use.years[year] for year in share_years([*use.years])])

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
