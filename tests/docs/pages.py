"""The manual's pages, and the examples in them.

A comment just above a fenced block says how it is treated:

    <!-- not run: REASON -->        It is only checked against netvol's names and options.
    <!-- file: NAME -->             It is saved under that name, for a later example to use.
    <!-- given: NAME=SOURCE ... --> These inputs are put in place first. A source is a path in the
                                    repository, or starts with $NETVOL_DATA.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
RUNNABLE = ("sh", "python", "toml")
SHOWN = ("text", "csv", "json", "pyi", "pycon", "dynare")

_MARK = re.compile(r"<!--\s*(not run|file|given):\s*(\S.*?)\s*-->", re.DOTALL)


@dataclass(frozen=True)
class Block:
    page: str
    line: int
    language: str
    text: str
    marks: dict[str, str]

    def __str__(self):
        return f"{self.page}:{self.line}"

    @property
    def runs(self):
        return self.language in RUNNABLE and not {"not run", "file"} & set(self.marks)

    @property
    def given(self):
        return dict(pair.split("=") for pair in self.marks.get("given", "").split())

    @property
    def commands(self):
        """The words of each line of a shell block."""
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]

    def compiled(self):
        """With the page's own line numbers, so that a traceback points at it."""
        return compile("\n" * self.line + self.text, str(ROOT / self.page), "exec")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def tokens(text):
    return MarkdownIt("commonmark").enable("table").parse(text)


def blocks(page, text=None):
    found, marks = [], {}
    for token in tokens(text_of(page) if text is None else text):
        if token.type == "html_block":
            marks |= dict(_MARK.findall(token.content))
        elif token.type in ("fence", "code_block"):
            found.append(Block(page, token.map[0] + 1, token.info.strip(), token.content, marks))
            marks = {}
        else:
            assert not marks, f"{page}: {marks} stands above no code block"
    return found
