"""This netvol beside its first release, on the 67 real series.

Usage: python -m benchmarks.against_release

The release is taken from git. The two take turns, and a ratio is the median of those within a
round, since machines drift. A rate is the smallest ESS a second, summed over series.
"""

import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import RELEASE, ROOT, real_panel, run, run_sv, verdict

ROUNDS, FIRST_RUNS, APART = 9, 3, "two programs"


def whole_commands(trees: dict[str, Path], path: Path, scratch: Path) -> pd.DataFrame:
    """Each round's seconds and rate, with an empty cache and with a filled one."""
    rows = []
    for number in range(FIRST_RUNS + ROUNDS):
        for name, tree in trees.items():
            cache = {
                "JAX_COMPILATION_CACHE_DIR": str(scratch / f"{name} {min(number, FIRST_RUNS - 1)}")
            }
            seconds = run_sv(path, scratch / "out", cache, folder=tree).seconds
            ess = pd.read_csv(scratch / "out/diagnostics.csv")["ess_bulk"].sum()
            kind = "first run" if number < FIRST_RUNS else "later runs"
            rows.append((kind, number, name, seconds, ess / seconds))
    return pd.DataFrame(rows, columns=["kind", "round", "who", "seconds", "rate"])


def once_compiled(trees: dict[str, Path], path: Path) -> tuple[pd.DataFrame, dict[str, int]]:
    """Each round's figures for `fit_volatility` alone, and the Python calls of one fit."""
    settings = {name: (tree, "0", "1") for name, tree in trees.items()}
    settings |= {"one core": (ROOT, "0"), "the other": (ROOT, "1")}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    program = [sys.executable, ROOT / "benchmarks/peers/compiled_fit.py", path]
    with ExitStack() as stack:
        processes = {
            name: stack.enter_context(subprocess.Popen([*program, *cores], cwd=tree, **pipes))
            for name, (tree, *cores) in settings.items()
        }

        def fit(names: list[str], *words: Any) -> dict[str, Any]:
            """Fit in these processes at once, and give the first's figures at their total rate."""
            for name in names:
                print(*words, file=processes[name].stdin, flush=True)
            records = [json.loads(processes[name].stdout.readline()) for name in names]
            if not all(record["converged"] for record in records):
                sys.exit(f"A fit by {names} did not converge.")
            return {**records[0], "rate": sum(record["rate"] for record in records)}

        # Two programs that share nothing show the most that this machine's two cores give.
        turns = {name: [name] for name in (*trees, "one core")} | {APART: ["one core", "the other"]}
        fit([*processes], 0)
        rows = [
            {"kind": "compiled", "round": seed, "who": who, **fit(names, seed)}
            for seed in range(1, ROUNDS + 1)
            for who, names in turns.items()
        ]
        return pd.DataFrame(rows), {name: fit([name], 0, "calls")["calls"] for name in trees}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(["git", "archive", "--output", scratch / "release.tar", RELEASE, "netvol"])
        run(["tar", "-xf", scratch / "release.tar", "-C", scratch])
        for tree in (trees := {"now": ROOT, "release": scratch}).values():
            run([sys.executable, "-m", "compileall", "-q", "netvol"], folder=tree)
        real_panel().to_csv(path := scratch / "tfp.csv")
        compiled, calls = once_compiled(trees, path)
        table = pd.concat([compiled, whole_commands(trees, path, scratch)])

    print(table.groupby(["kind", "who"])[["seconds", "rate"]].median().round(2))
    seconds, rates = (
        table.pivot(index=["kind", "round"], columns="who", values=one)
        for one in ("seconds", "rate")
    )
    gains = (rates["now"] / rates["release"]).groupby("kind").median()
    verdict("Rate once compiled, over the release's", gains["compiled"], least=5)
    verdict("Rate of the whole command with a warm cache", gains["later runs"], least=2)
    longer = (seconds["now"] / seconds["release"])["first run"].median()
    verdict("A first run's time over the release's", longer, most=1)
    verdict("Two cores over one", (rates["now"] / rates["one core"]).median(), least=1.7)
    print(f"Two separate programs over one: {(rates[APART] / rates['one core']).median():.2f}")
    shares = 100 * (compiled["compiled"] / compiled["processor"]).groupby(compiled["who"]).median()
    print(f"The release: {shares['release']:.0f}% in compiled code, {calls['release']:,} calls.")
    verdict("Percent of processor time in compiled code", shares["now"], least=90)
    verdict(
        f"{calls['now']:,} Python calls, over the release's",
        calls["now"] / calls["release"],
        most=0.1,
    )
    print(json.dumps(gains.to_dict()))


if __name__ == "__main__":
    main()
