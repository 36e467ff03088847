"""Write samples of today's checkpoint format: python -m scripts.stored_checkpoints

Each is of a fit to simulated or made-up data that was stopped part of the way. They stand for what
users have stored, so a format's samples are made once and never replaced.
"""

import contextlib
import itertools
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from netvol.runtime.checkpoints import Journal
from netvol.version import CHECKPOINT_FORMAT
from tests.stored.stopped_fits import FITS

TARGET = Path(__file__).resolve().parents[1] / f"tests/stored/checkpoints{CHECKPOINT_FORMAT}"


def stopping_after(steps: int) -> Any:
    put, count = Journal.put, itertools.count(1)

    def counted(*arguments: Any, **options: Any) -> None:
        if next(count) > steps:
            raise KeyboardInterrupt
        put(*arguments, **options)

    return mock.patch.object(Journal, "put", counted)


def main() -> None:
    if TARGET.exists():
        sys.exit(f"{TARGET} exists, and later releases must take it up as it is.")
    for name, (fit, steps) in FITS.items():
        with tempfile.TemporaryDirectory() as folder:
            with stopping_after(steps), contextlib.suppress(KeyboardInterrupt):
                fit(checkpoint=folder)
            shutil.make_archive(str(TARGET / name), "zip", folder)


if __name__ == "__main__":
    main()
