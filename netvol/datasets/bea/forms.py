"""The forms in which BEA publishes an input-output table."""

import re
from collections.abc import Collection
from enum import IntEnum
from pathlib import Path

from netvol.datasets.industries import name_key

# Only the supply-use framework values output at basic prices.
_SUPPLY_USE_CODES = {"VABAS", "T018", "T019", "T00OTOP", "T00TOP", "T00SUB"}


class Form(IntEnum):
    """The forms, best first. BEA's quarterly series are before redefinitions."""

    BEFORE = 0
    AFTER = 1
    UNSTATED = 2
    SUPPLY_USE = 3
    DOMESTIC = 4
    PURCHASERS = 5

    @property
    def words(self) -> str:
        """What follows "the tables are"."""
        return (
            "before redefinitions",
            "after redefinitions",
            "of a form that they do not state",
            "of the supply-use framework",
            "of domestic inputs only",
            "at purchasers' prices",
        )[self]

    @property
    def option(self) -> str:
        """What --form calls it."""
        return self.name.lower().replace("_", "-")


CHOICES = (Form.BEFORE, Form.AFTER, Form.SUPPLY_USE)
_WORDS = {
    Form.SUPPLY_USE: r"supply ?use|\bsut\b",
    Form.PURCHASERS: r"purchaser|\bpur\b",
    Form.DOMESTIC: r"domestic",
    Form.BEFORE: r"before ?redef",
    Form.AFTER: r"after ?redef",
}


def find_form(title: str, codes: Collection[str], path: Path) -> Form:
    """Tell a table's form by the codes of its lines, then by its title, then by its file's name."""
    if not _SUPPLY_USE_CODES.isdisjoint(codes):
        return Form.SUPPLY_USE
    for text in (name_key(title), name_key(path.stem)):
        for form, words in _WORDS.items():
            if re.search(words, text):
                return form
    return Form.UNSTATED
