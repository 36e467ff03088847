"""Set netvol beside Dynare on every example that Debian's Dynare packages ship.

Usage: python -m scripts.check_dynare_examples [FOLDER]

netvol reads each file in place. Dynare runs a temporary copy, cut off after its first solution or
its first likelihood. The output is the table of docs/dynare.md, and the status is 1 if a file
neither matches nor is refused.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import netvol
from benchmarks.peers.dynare import likelihood_of, responses_of

EXAMPLES = Path("/usr/share/doc/dynare/examples")
HORIZONS = 40


def gaps(solution: netvol.Solution, dynare: dict[str, Any]) -> tuple[float, float]:
    """The largest differences from Dynare in the steady state and in the impulse responses.

    Dynare leaves out an impulse response that is zero.
    """
    names = np.atleast_1d(dynare["variables"]).tolist()
    steady = solution.steady_state.set_index("variable")["value"][names] - dynare["steady_state"]
    paths = solution.irf[solution.irf["variable"].isin(names)].groupby(["variable", "shock"])
    stored = dynare["irf"] or {}
    apart = [
        np.abs(path.values - stored.get("_".join(key), 0.0)).max() for key, path in paths["value"]
    ]
    return float(np.abs(steady.to_numpy()).max()), float(np.max(apart))


def _reason(error: netvol.InputError) -> str:
    return "refused: " + str(error).partition(": ")[2].partition(". ")[0].rstrip(".")


def outcome(path: Path) -> tuple[list[str], bool]:
    """Compare one file. Returns the cells of its row, and whether it matches or is refused."""
    try:
        model = netvol.load(path)
        solution = netvol.solve_model(model, horizons=HORIZONS)
    except netvol.InputError as error:
        return ["", "", "", _reason(error)], True
    apart = gaps(solution, responses_of(path, HORIZONS))
    cells, matches = [f"{gap:.0e}" for gap in apart], max(apart) < 1e-6
    remark = "matches" if matches else "DIFFERS"
    if not model.observables:
        return [*cells, "", remark], matches
    try:
        ours = netvol.evaluate_likelihood(model)
    except netvol.InputError as error:
        return [*cells, "", f"{remark}; the likelihood is {_reason(error)}"], matches
    theirs = likelihood_of(path)
    gap = float(np.max([abs(ours[name] - theirs[name]) for name in ours.index]))
    matches &= gap < 1e-4
    return [*cells, f"{gap:.0e}", "matches" if matches else "DIFFERS"], matches


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else EXAMPLES
    if not (paths := sorted(folder.rglob("*.mod"), key=lambda path: str(path).lower())):
        sys.exit(f"There is no .mod file in {folder}. Install Debian's dynare and dynare-doc.")
    print(
        "| file | steady state | impulse responses | likelihood | outcome |\n|---|---|---|---|---|"
    )
    passed = True
    for path in paths:
        cells, fine = outcome(path)
        print(f"| `{path.relative_to(folder)}` | {' | '.join(cells)} |", flush=True)
        passed &= fine
    sys.exit(not passed)


if __name__ == "__main__":
    main()
