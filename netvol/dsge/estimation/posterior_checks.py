"""Warnings about where the estimates ended: on a bound, or far from their priors."""

from collections.abc import Sequence

import numpy as np

from netvol.dsge.estimation.parameters import Estimated
from netvol.inference.priors import Prior, normal_scores
from netvol.inference.target import Target
from netvol.messages import Doubt, listing


def pressed_bound(prior: Prior, mode: float, draws: np.ndarray) -> float | None:
    """The bound that the mode lies on, if the data and not the prior put it there."""
    bound = prior.lower if mode - prior.lower < prior.upper - mode else prior.upper
    if not abs(mode - bound) < 0.02 * draws.std():
        return None
    if prior.family == "flat":
        return bound if abs(draws - bound).mean() < 0.3 * (prior.upper - prior.lower) else None
    middle = prior.quantile(0.5)
    near = bound + 1e-3 * (middle - bound)
    favoured = prior.log_density(near) > prior.log_density(middle) + 0.5
    closer = np.median(abs(draws - bound)) / abs(middle - bound)
    return bound if closer < (0.1 if favoured else 0.7) else None


def is_far(prior: Prior, draws: np.ndarray) -> bool:
    """Whether the data contradict the prior.

    On the scale where the prior is standard normal, the posterior mean has a variance of one less
    the posterior's, over data that the prior would generate. Persistences and the sizes of shocks
    often lie three to five such sds out, so that counts only with a gross difference in value.
    """
    middle = np.median(draws)
    if prior.log_density(middle) > prior.log_density(prior.centre) - 2:
        return False
    low, score, high = normal_scores(prior, np.quantile(draws, [0.1587, 0.5, 0.8413]))
    conflict = abs(score) / np.sqrt(max(1 - ((high - low) / 2) ** 2, 0.1))
    tenfold = prior.lower >= 0 and not 0.1 < middle / prior.centre < 10
    return bool(conflict > (3 if tenfold or abs(middle - prior.mean) > 3.5 * prior.sd else 6))


def on_the_edge(target: Target, point: np.ndarray, sds: np.ndarray) -> np.ndarray:
    """Mark the parameters that leave the model unsolved if they move a little from `point`."""
    space = target.space
    rows = space.values(point)[0] + 0.02 * np.vstack([np.diag(sds), -np.diag(sds)])
    allowed = ((rows > space.lower) & (rows < space.upper)).all(axis=1)
    lost = np.isinf(target.at_each(space.point_of(rows)).logdensity)
    return (allowed & lost).reshape(2, -1).any(axis=0)


def bound_doubts(estimated: Estimated, bounds: Sequence[float | None], what: str) -> list[str]:
    """Warn of each parameter that has a bound in `bounds`. `what` names the point that is on it."""
    pressed = [(k, bound) for k, bound in enumerate(bounds) if bound is not None]
    if not pressed:
        return []
    sides = [
        f"{estimated.labels[k]} is at its "
        f"{'lower' if bound == estimated.space.lower[k] else 'upper'} bound of {bound:.4g}"
        for k, bound in pressed
    ]
    readings = "".join(estimated.reading(k) for k, _ in pressed[:2])
    return [
        Doubt(
            f"{what} is on a bound: {listing(sides, 8, '; ')}. The data would go further, so the "
            "bound decides this value and bends the others. Widen it if the model allows, or else "
            f"look for what the model lacks, or hold the parameter with --set.{readings}"
        )
    ]


def edge_doubts(estimated: Estimated, edge: np.ndarray, what: str) -> list[str]:
    """Warn of the parameters that `on_the_edge` has marked."""
    if not edge.any():
        return []
    names = listing(estimated.labels[k] for k in np.flatnonzero(edge))
    return [
        Doubt(
            f"{what} is on the bound of the region where the model has one stable solution: a "
            f"small change in {names} leaves it. The data would go further. Look for a trend in "
            "them, or for years of passive policy, which --start and --end can leave out."
        )
    ]


def posterior_doubts(
    estimated: Estimated, peak: np.ndarray, draws: np.ndarray, edge: np.ndarray
) -> list[str]:
    """Check the mode `peak` and the draws (parameter, draw) against the priors."""
    priors = estimated.space.priors
    bounds = [pressed_bound(*one) for one in zip(priors, peak, draws, strict=True)]
    found = [
        *bound_doubts(estimated, bounds, "The mode"),
        *edge_doubts(estimated, edge, "The mode"),
    ]
    if far := [
        f"{label} is near {np.median(own):.3g}, against {prior}"
        for label, prior, own in zip(estimated.labels, priors, draws, strict=True)
        if is_far(prior, own)
    ]:
        found.append(
            Doubt(
                f"The posterior is far from the prior: {listing(far, 8, '; ')}. Check the data's "
                "units, means and trends. If they are right, widen the prior, and see whether the "
                "results change."
            )
        )
    return found
