"""`netvol pricing moments` on simulated quotes, as many as Rigato's (2018): time and memory.

python -m benchmarks.quotes [QUOTES_A_MONTH]

The quotes are written to a temporary folder, which takes 2 GB: 120 monthly files in ONS's layout,
and then one long table. The peer is the same calculation in plain pandas, on a quarter of them.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.harness import run, verdict

MONTHS, QUOTES_A_MONTH, ITEMS, REGIONS = 120, 117_000, 650, 12
FREQUENCY = 0.11
HEADER = (
    "QUOTE_DATE,ITEM_ID,ITEM_DESC,VALIDITY,SHOP_CODE,PRICE,INDICATOR_BOX,ORIG_INDICATOR_BOX,"
    "PRICE_RELATIVE,LOG_PRICE_RELATIVE,STRATUM_WEIGHT,STRATUM_TYPE,START_DATE,END_DATE,REGION,"
    "SHOP_TYPE,SHOP_WEIGHT,BASE_PRICE,BASE_VALIDITY,STRATUM_CELL\n"
)
_FLAGS, _CHANCES = ["", "S", "C", "N", "T"], [0.87, 0.05, 0.03, 0.01, 0.04]


def _text(values: np.ndarray) -> pa.Array:
    return pa.array(values).cast(pa.string())


def _write(file: BinaryIO, *cells: object) -> None:
    lines = pc.binary_join_element_wise(*cells, ",")
    ends = np.frombuffer(lines.buffers()[1], np.int32)
    file.write(lines.buffers()[2][: int(ends[len(lines)])])


def _months(count: int) -> Iterator[tuple[str, np.ndarray, pa.Array, np.ndarray]]:
    """Each month's date, shop codes, prices and flags. One shop in 50 is replaced each month."""
    rng = np.random.default_rng(0)
    pence, shop = rng.integers(300, 9000, count), np.arange(count) // (ITEMS * REGIONS)
    for month in pd.period_range("2007-01", periods=MONTHS, freq="M"):
        moves = np.flatnonzero(rng.random(count) < FREQUENCY)
        step = np.ceil(pence[moves] * np.minimum(rng.exponential(0.09, len(moves)), 0.5))
        pence[moves] += (step * rng.choice([-1, 1], len(moves))).astype(int)
        pence = np.maximum(pence, 20)
        shop = shop + 100 * (rng.random(count) < 0.02)
        flag = rng.choice(len(_FLAGS), count, p=_CHANCES)
        paid = np.select([flag == 1, flag == 4], [pence * 3 // 4, 0], pence)
        yield month.strftime("%Y%m"), shop, _text(paid / 100), flag


def write_ons(folder: Path, count: int) -> list[Path]:
    item, region = np.arange(count) % ITEMS, np.arange(count) // ITEMS % REGIONS + 2
    names = pa.array([f"{210_000 + i},SIMULATED ITEM NO {i}" for i in range(ITEMS)]).take(item)
    rest = pa.array(
        f"1.025,0.025,{r * 1.25},1,200602,999999,{r},1,{i % 7 // 3 + 1},12.75,3,{r}\n"
        for i, r in enumerate(region.tolist())
    )
    paths = []
    for date, shop, prices, flag in _months(count):
        flags, validity = pa.array(_FLAGS).take(flag), pa.array(list("33331")).take(flag)
        paths.append(folder / f"upload-pricequotes{date}.csv")
        with paths[-1].open("wb") as file:
            file.write(HEADER.encode())
            _write(file, date, names, validity, _text(shop), prices, flags, flags, rest)
    return paths


def write_long(path: Path, count: int) -> None:
    products = _text(np.arange(count))
    sectors = pa.array(["food\n", "goods\n", "services\n"]).take(np.arange(count) % 3)
    with path.open("wb") as file:
        file.write(b"period,product,price,sale,sector\n")
        for date, _, prices, flag in _months(count):
            _write(file, date, products, prices, pa.array(list("01000")).take(flag), sectors)


def with_pandas(paths: list[str]) -> dict[str, float]:
    """Three of the pooled moments, with no checks, bootstrap or report."""
    product = ["ITEM_ID", "SHOP_CODE", "REGION", "SHOP_TYPE"]
    used = [*product, "QUOTE_DATE", "VALIDITY", "PRICE", "INDICATOR_BOX"]
    used += ["STRATUM_CELL", "STRATUM_WEIGHT", "SHOP_WEIGHT"]
    q = pd.concat([pd.read_csv(path, usecols=used, engine="pyarrow") for path in paths])
    q = q[q["VALIDITY"].isin([3, 4]) & (q["PRICE"] > 0)].reset_index(drop=True)
    shops = q.groupby(["QUOTE_DATE", "ITEM_ID", "STRATUM_CELL"])["SHOP_WEIGHT"].transform("sum")
    q["w"] = q["STRATUM_WEIGHT"] * q["SHOP_WEIGHT"] / shops
    q["w"] /= q.groupby(["QUOTE_DATE", "ITEM_ID"])["w"].transform("sum")
    q["t"] = q["QUOTE_DATE"] // 100 * 12 + q["QUOTE_DATE"] % 100
    q["sale"] = (q["INDICATOR_BOX"] == "S") * 1.0
    before = q.groupby(product)[["t", "PRICE", "sale"]].shift()
    paired = (q["t"] == before["t"] + 1) & (q["sale"] + before["sale"] == 0)
    paired &= ~q["INDICATOR_BOX"].isin(["C", "N"])
    size, w = np.log(q["PRICE"] / before["PRICE"]).abs()[paired], q["w"][paired]
    sums = pd.DataFrame({"all": w, "moved": w * (size > 1e-6), "size": w * size})
    sums = sums.groupby(q["t"][paired]).sum()
    sizes = sums["size"] / sums["moved"]
    return {
        "frequency": (sums["moved"] / sums["all"]).mean(),
        "mean_size": sizes.mean(),
        "squared_mean_size": (sizes**2).mean(),
    }


def with_netvol(paths: list[str]) -> dict[str, float]:
    from netvol.cli.price_moments import moments

    with tempfile.TemporaryDirectory() as out, redirect_stdout(None):
        moments(list(map(Path, paths)), out=Path(out))
        found = pd.read_csv(Path(out, "moments.csv"))
    return found[found["sector"] == "all"].set_index("moment")["value"].to_dict()


def timed(tool: str, paths: list[str]) -> None:
    """Imports are left out of the time, since they do not grow with the quotes."""
    import netvol.papers.rigato.moments.figures
    import netvol.papers.rigato.moments.measure  # noqa: F401

    started, cpu = time.perf_counter(), time.process_time()
    found = {"netvol": with_netvol, "pandas": with_pandas}[tool](paths)
    times = {"seconds": time.perf_counter() - started, "cpu": time.process_time() - cpu}
    print(json.dumps(found | times))


def measure(label: str, tool: str, paths: list[Path], quotes: int) -> dict[str, float]:
    done = run([sys.executable, "-m", "benchmarks.quotes", tool, *paths])
    found = done.records[0] | {"gigabytes": done.gigabytes, "quotes": quotes}
    print(
        f"{label:<26}{quotes:>12,}{found['seconds']:>9.1f}{found['cpu']:>8.1f}"
        f"{found['seconds'] / quotes * 1e6:>12.2f}{done.gigabytes:>7.2f}"
        f"{found['frequency']:>11.4f}",
        flush=True,
    )
    return found


def main(count: int) -> None:
    print(f"Simulated quotes, of which {FREQUENCY} change each month.")
    print(f"{'':<26}{'quotes':>12}  seconds   CPU s  s a million     GB  frequency")
    with tempfile.TemporaryDirectory() as folder:
        paths = write_ons(Path(folder), count)
        ours = [
            measure(f"netvol, {n} ONS files", "netvol", paths[:n], n * count)
            for n in (MONTHS // 4, MONTHS // 2, MONTHS)
        ]
        n = MONTHS // 4
        peer = measure(f"pandas, {n} ONS files", "pandas", paths[:n], n * count)
    with tempfile.TemporaryDirectory() as folder:
        write_long(path := Path(folder, "quotes.csv"), count)
        long = measure("netvol, one long table", "netvol", [path], MONTHS * count)
    gap = max(
        abs(ours[0][m] / peer[m] - 1) for m in ("frequency", "mean_size", "squared_mean_size")
    )
    verdict("Largest relative gap to pandas, in billionths", gap * 1e9, most=1)
    verdict(f"Peak GB on {MONTHS * count:,} ONS quotes", ours[-1]["gigabytes"], most=4)
    verdict("Peak GB on the long table", long["gigabytes"], most=4)
    growth = ours[-1]["seconds"] / ours[0]["seconds"] / 4
    verdict("Time a quote, on all of them over that on a quarter", growth, most=1.25)


if __name__ == "__main__":
    if sys.argv[1:2] in (["netvol"], ["pandas"]):
        timed(sys.argv[1], sys.argv[2:])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else QUOTES_A_MONTH)
