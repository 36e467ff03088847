"""Store Dynare's results for the files in tests/dynare/files, so that the tests do not need it.

Usage: python -m scripts.modfile_reference [CASE...]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.peers.dynare import likelihood_of, responses_of
from tests.dynare.cases import ESTIMATED, FOLDER, HORIZONS, SOLVED, STORE, laid_out


def result_of(case: str, folder: Path) -> Any:
    """Run Dynare on one case: its solution, its likelihood, or the words of its expanded text."""
    if case in SOLVED:
        return responses_of(folder / SOLVED[case][0], HORIZONS, **SOLVED[case][1])
    if case in ESTIMATED:
        return likelihood_of(folder / "estimation.mod", variant=ESTIMATED[case])
    command = ["dynare-preprocessor", FOLDER / "macros.mod", "onlymacro", "savemacro=expanded"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "expanded").read_text().split()


def main() -> None:
    stored = json.loads(STORE.read_text()) if STORE.exists() else {}
    with tempfile.TemporaryDirectory() as name:
        folder = laid_out(Path(name))
        for case in sys.argv[1:] or [*SOLVED, *ESTIMATED, "macros"]:
            try:
                stored[case] = result_of(case, folder)
            except RuntimeError as error:
                print(f"{case}: {error}", file=sys.stderr)
    rounded = json.loads(json.dumps(stored), parse_float=lambda text: float(f"{float(text):.12g}"))
    lines = [f"{json.dumps(case)}: {json.dumps(result)}" for case, result in rounded.items()]
    STORE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
