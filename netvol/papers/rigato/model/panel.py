"""The simulated panel of Rigato (2018): firms that follow the policy along paths of common shocks.

It shares only the policy and the starting distribution with the smooth route. Every draw depends on
the seed and the sector's name, never on the parameters: these are common random numbers.

This is NumPy, since only one firm in a hundred acts in a step, and XLA would visit them all.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from netvol.papers.rigato.model.grid import Sector
from netvol.papers.rigato.model.policy import Policy, boundaries

_HISTORY = 2048  # steps of the common shocks before the sample
_SPARE_DRAWS = 2**20


class Solved(NamedTuple):
    """A sector, as NumPy arrays. `exposure` is sigma_agg / sigma_c."""

    name: str
    sector: Sector
    exposure: float
    policy: Policy
    mass: np.ndarray


class Design(NamedTuple):
    """The size of a simulated panel, and how its paths are drawn.

    `stratify` spreads an even number of paths evenly over the distribution of their news. They are
    then no longer independent, and their average is far more precise.
    """

    paths: int
    periods: int
    firms: int
    substeps: int  # in a period
    burn_in: int  # in periods
    stratify: bool


def make_designs(
    sectors: Sequence[Solved], paths: int, periods: int, firms: Sequence[int], stratify: bool
) -> list[Design]:
    """Make a design for each sector, alike but for their firms.

    They have three steps to each of the policy's, and time for z to absorb the common history,
    which it does where news leaves a price alone.
    """
    substeps, burn_in = 10.0, 3.0
    for _, sector, _, policy, mass in sectors:
        steps = sector.period / policy.grid.dt
        kept = mass[0] @ policy.wait[0] / mass[0].sum()
        changes = steps * policy.grid.repeats @ (mass * policy.adjust).sum(axis=1)
        substeps = max(substeps, min(3 * steps, 720 * sector.period))
        burn_in = max(burn_in, min(2 * kept / changes, 60))
    rest = math.ceil(substeps), math.ceil(burn_in), stratify
    return [Design(paths, periods, count, *rest) for count in firms]


def _stream(seed: int, *names: str) -> np.random.Generator:
    """A random stream that depends only on the seed and these names."""
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def _common_paths(
    one: Solved, design: Design, span: float, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Times from `span` years before the start, and the sector's common shock (time, path)."""
    steps = (design.burn_in + design.periods) * design.substeps
    dt = one.sector.period / design.substeps
    times = np.append(np.linspace(-span, 0, _HISTORY + 1), dt * np.arange(1, steps + 1))
    count = design.paths // 2 if design.stratify else design.paths
    aggregate, own = (
        _stream(seed, *names).standard_normal((len(times) - 1, count))
        for names in (["aggregate"], ["sectoral", one.name])
    )
    mixed = one.exposure * aggregate + math.sqrt(max(1 - one.exposure**2, 0)) * own
    paths = np.pad(np.cumsum(np.sqrt(np.diff(times))[:, None] * mixed, axis=0), ((1, 0), (0, 0)))
    if design.stratify:
        # The news of mid-sample becomes the mean of the normal's slice that has its rank. What is
        # left of the path is a Brownian bridge, which is used twice, once with each sign.
        ages = (one.mass * one.policy.inform).sum(axis=1)
        middle = (design.burn_in + design.periods / 2) * one.sector.period
        end = np.searchsorted(times, middle)
        start = np.searchsorted(times, middle - ages @ one.policy.grid.tau / ages.sum()) - 1
        news, length = paths[end] - paths[start], times[end] - times[start]
        heights = np.exp(-(special.ndtri(np.arange(count + 1) / count) ** 2) / 2)
        slices = -np.diff(heights) * count * math.sqrt(length / (2 * math.pi))
        ramp = np.clip((times - times[start]) / length, 0, 1)[:, None]
        bridge, line = paths - ramp * news, ramp * slices[news.argsort().argsort()]
        paths = np.hstack([line + bridge, line - bridge])
    return times, one.sector.sigma_c * paths


def _start(one: Solved, design: Design, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Draw the first z and tau (path, firm) systematically, so that information dates are even."""
    policy, grid, shape = one.policy, one.policy.grid, (design.paths, design.firms)
    waiting, reset = one.mass * policy.wait, (one.mass * policy.adjust).sum(axis=1)
    totals = waiting.sum(axis=1) + reset
    marks = (np.arange(design.firms) + rng.random((design.paths, 1))) / design.firms
    edges = np.append(0, np.cumsum(totals * grid.repeats))
    step, within = np.divmod(np.interp(marks * edges[-1], edges, np.arange(len(edges))), 1)
    step = step.astype(int)
    tau = grid.tau[step] + grid.dt * (1 - grid.repeats[step] * (1 - within))
    shares = np.column_stack([waiting, reset]) / np.maximum(totals, 1e-300)[:, None]
    cell = np.searchsorted(shares.cumsum(), step + rng.random(shape))
    z = np.column_stack([np.tile(grid.z, (len(reset), 1)), policy.target]).take(cell, mode="clip")
    return z + one.sector.sigma_id * np.sqrt(within * grid.dt) * rng.standard_normal(shape), tau


def simulate(
    one: Solved, design: Design, span: float, seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each period, the price changes (path, firm) and the mean of p - p* (path,).

    `span` is the longest tau of any sector, so that all share one history of the aggregate shock.
    """
    sector, grid, rng = one.sector, one.policy.grid, _stream(seed, "firms", one.name)
    dt = float(sector.period / design.substeps)
    times, paths = _common_paths(one, design, span, seed)
    z, tau = _start(one, design, rng)
    seen = np.concatenate(
        [np.interp(-a, times, path) for a, path in zip(tau, paths.T, strict=True)]
    )
    z, age = z.ravel().astype(np.float32), np.rint(tau.ravel() / dt).astype(np.intp)
    ages = dt * np.arange(grid.tau[-1] / dt + 3)
    lower, upper, target, below, above = (
        np.interp(ages, grid.tau, rule).astype(np.float32)
        for rule in boundaries(sector, one.policy, dt).T
    )
    # Fresh normals would cost twice as much as all the rest. Each step takes a run of this pool at
    # a random place, so a firm's steps are independent draws from the pool.
    pool = rng.standard_normal(len(z) + _SPARE_DRAWS)
    pool = (pool - pool.mean()) / pool.std()
    pool = (sector.sigma_id * math.sqrt(dt) * pool - sector.mu * dt).astype(np.float32)

    for period, commons in enumerate(paths[_HISTORY + 1 :].reshape(-1, design.substeps, len(tau))):
        change = np.zeros(len(z))
        for common, at in zip(commons, rng.integers(_SPARE_DRAWS, size=len(commons)), strict=True):
            z += pool[at : at + len(z)]
            age += 1
            acts = np.flatnonzero((z <= lower.take(age)) | (z >= upper.take(age)))
            ages = age[acts]
            informs = np.where(z[acts] >= upper[ages], above[ages], below[ages]) > 0.5
            informed, now = acts[informs], common[acts[informs] // design.firms]
            z[informed] -= now - seen[informed]
            seen[informed], age[informed] = now, 0
            adjusts = acts[~informs | (z[acts] <= lower[0]) | (z[acts] >= upper[0])]
            change[adjusts] += target[age[adjusts]] - z[adjusts]
            z[adjusts] = target[age[adjusts]]
        if period >= design.burn_in:
            gaps = (z + seen).reshape(tau.shape).mean(axis=1) - commons[-1]
            yield change.reshape(tau.shape), gaps


def period_statistics(changes: np.ndarray) -> np.ndarray:
    """Frequency, mean size, median size and sd of the changes: (4, path). NaN with too few."""
    sizes, paths = np.sort(np.abs(changes).astype(np.float32), axis=1), np.arange(len(changes))
    count = np.count_nonzero(sizes, axis=1)
    some, several = np.where(count > 0, count, np.nan), np.where(count > 1, count - 1, np.nan)
    middle = sizes[paths, -1 - count // 2] + sizes[paths, -1 - np.maximum(count - 1, 0) // 2]
    squares = np.einsum("pf,pf->p", changes, changes) - changes.sum(axis=1) ** 2 / some
    sd, mean = np.sqrt(np.maximum(squares, 0) / several), sizes.sum(axis=1, dtype=float) / some
    return np.array([count / changes.shape[1], mean, np.where(count, middle / 2, np.nan), sd])


def simulate_statistics(
    sectors: Sequence[Solved], designs: Sequence[Design], seed: int
) -> np.ndarray:
    """`period_statistics`, and then the mean of p - p*, as (sector, 5, path, period)."""
    span = max(float(one.policy.grid.tau[-1]) for one in sectors)
    found = [
        [(*period_statistics(changes), gap) for changes, gap in simulate(one, design, span, seed)]
        for one, design in zip(sectors, designs, strict=True)
    ]
    return np.moveaxis(np.array(found), 1, -1)
