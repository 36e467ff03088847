"""Delimited text of any size, through Arrow's parser."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.delimited import SPACES, split_text
from netvol.io.encodings import decode
from netvol.messages import Doubt, counted

_HEAD, _BLOCK = 16_000, 1 << 23


@dataclass(frozen=True)
class LargeText:
    """A large file of delimited text, of which only the head has been read.

    `rows` are the first few. `plain_numbers` says whether Arrow may read the numbers.
    """

    path: Path
    rows: list[list[str]]
    delimiter: str
    encoding: str
    plain_numbers: bool
    notes: list[str]

    def parse(
        self, header: int, labels: Sequence[int], numbers: Sequence[int]
    ) -> tuple[pd.DataFrame, list[str]]:
        """These columns below the header, by row number, and any doubt about them.

        Numbers that are not all plain come as labels, for the tolerant reader.
        """
        from pyarrow import ArrowInvalid

        floats = tuple(j for j in numbers if self.plain_numbers and j not in labels)
        for attempt, careful in ((floats, False), ((), True)):
            try:
                frame = self._read(header, sorted({*labels, *numbers}), attempt, careful)
            except (ArrowInvalid, UnicodeError) as error:
                problem = str(error)[:200]
                continue
            if (swallowed := self._lines() - header - 1 - len(frame)) <= 0:
                return frame, []
            breaks = counted(swallowed, "line break")
            doubt = Doubt(f"Found {breaks} within quotation marks. Check that each is closed.")
            return frame, [doubt]
        raise InputError(
            f"it cannot be read as a table ({problem}). Give each row as many cells as the "
            "header, and name any encoding but UTF-8 with --encoding."
        )

    def _lines(self) -> int:
        with self.path.open("rb") as file:
            blocks = iter(lambda: file.read(1 << 18), b"")
            return sum(int(np.count_nonzero(np.frombuffer(b, np.uint8) == 10)) for b in blocks)

    def _read(
        self, header: int, used: Sequence[int], floats: Sequence[int], careful: bool
    ) -> pd.DataFrame:
        """Parse the columns `used` with Arrow.

        `careful` allows for line breaks within cells, which takes another pass.
        """
        import pyarrow as pa
        from pyarrow import csv

        label = pa.dictionary(pa.int32(), pa.string())
        types = {str(j): pa.float64() if j in floats else label for j in used}
        names = [str(j) for j in range(len(self.rows[header]))]
        # Given a path, Arrow would take an ending such as .gz for the file's form.
        with pa.OSFile(str(self.path)) as file:
            table = csv.read_csv(
                file,
                csv.ReadOptions(
                    skip_rows=header + 1,
                    column_names=names,
                    encoding=self.encoding,
                    block_size=_BLOCK,
                ),
                csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=careful, ignore_empty_lines=False
                ),
                csv.ConvertOptions(column_types=types, include_columns=list(types)),
            )
        frame = table.to_pandas(split_blocks=True, self_destruct=True)
        return frame.set_axis(used, axis=1).set_axis(range(header + 2, header + 2 + len(frame)))


def look_at(path: Path, encoding: str | None, decimal: str | None) -> LargeText | None:
    """Read the head of a file, to learn how to parse the rest.

    Returns None if the first lines are not what Arrow reads as the tolerant reader would.
    """
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if b"\x00" in head:
        return None
    try:
        text, notes = decode(head[: head.rfind(b"\n") + 1], encoding)
        rows, delimiter = split_text(text, decimal)
    except InputError:
        return None
    if delimiter in ("", SPACES) or f'{delimiter} "' in text or not rows:
        return None
    marked = head.startswith(codecs.BOM_UTF8)
    encoding = "utf-8" if marked else encoding or ("cp1252" if notes else "utf-8")
    # Unless commas part the cells, a point may set off thousands.
    plain = decimal == "." or (decimal is None and delimiter == ",")
    return LargeText(path, rows, delimiter, encoding, plain, notes)
