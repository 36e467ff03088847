"""The modes known so far, and Metropolis jumps between them, which local moves make only rarely.

A jump carries a point's place within one mode's normal approximation over to another's. What the
modes have in common stays as it was, so jumps are accepted even in dimensions where independent
proposals never are. They leave the posterior as it is, however poor the approximations.
"""

import numpy as np
from scipy import special

from netvol.inference.modes import Mode, find_modes, shares
from netvol.inference.samplers.mass_matrix import matrix_power
from netvol.inference.target import State, Target

# A mode's height and width can understate its share by far.
_LEAST_SHARE = 1e-3
_ATTEMPTS, _SEARCHES, _FAR_PARAMETERS = 3, 4, 12


class KnownModes:
    """The known modes of a posterior, each with its normal approximation.

    `modes` holds all that were found. `notable` indexes those that may matter.
    """

    def __init__(self, target: Target, modes: list[Mode]) -> None:
        self._target, self.modes = target, modes
        # Another mode often explains the data with some parameter left where its prior has it.
        best, centre = modes[0], target.space.centre
        far = np.argsort(-((centre - best.point) ** 2) / best.covariance.diagonal())
        self._search(np.where(np.eye(len(far))[far[:_FAR_PARAMETERS]], centre, best.point))

    def _search(self, starts: np.ndarray) -> None:
        """Add the modes found from `starts`, and rebuild the approximations."""
        starts = starts[np.isfinite(self._target.at_each(starts).logdensity)]
        self.modes = find_modes(self._target, starts, lambda: None, known=self.modes)
        weights = shares(self.modes)
        self.notable = np.flatnonzero(weights > _LEAST_SHARE)
        chosen, weights = [self.modes[k] for k in self.notable], weights[self.notable]
        self._centres = np.array([mode.point for mode in chosen])
        # Symmetric roots, in the first mode's own scale, move points the least.
        root = np.linalg.cholesky(chosen[0].covariance)
        whiten = np.linalg.inv(root)
        self._roots = np.array(
            [root @ matrix_power(whiten @ mode.covariance @ whiten.T, 0.5) for mode in chosen]
        )
        self._inverses = np.linalg.inv(self._roots)
        self._log_volumes = np.linalg.slogdet(self._roots)[1]
        self._log_heights = np.log(weights) - self._log_volumes
        self._targets = weights**0.25 / (weights**0.25).sum()

    def _log_fits(self, points: np.ndarray) -> np.ndarray:
        """Each notable mode's log density at points (..., D), on a last axis."""
        white = np.einsum("kij,...kj->...ki", self._inverses, points[..., None, :] - self._centres)
        return self._log_heights - (white**2).sum(axis=-1) / 2

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The index in `modes` of the one that best accounts for each point."""
        return self.notable[self._log_fits(points).argmax(axis=-1)]

    def offsets(self, points: np.ndarray) -> np.ndarray:
        """Each point's offset from its nearest mode.

        A metric should fit each mode, not the gaps between them.
        """
        return points - self._centres[self._log_fits(points).argmax(axis=-1)]

    def learn(self, points: np.ndarray, log_densities: np.ndarray) -> None:
        """Search from the draws whose density the known modes understate most."""
        surprise = log_densities - special.logsumexp(self._log_fits(points), axis=-1)
        order = np.argsort(-surprise.ravel())[: 5 * _SEARCHES : 5]  # not neighbours in one chain
        self._search(points.reshape(-1, points.shape[-1])[order])

    @property
    def several(self) -> bool:
        """Whether more than one mode may matter."""
        return len(self.notable) > 1

    def jump(self, state: State, seed: int) -> State:
        """Try a few Metropolis jumps from `state` to the matching place in another mode."""
        rng = np.random.default_rng(seed)
        for _ in range(_ATTEMPTS):
            claims = special.log_softmax(self._log_fits(state.position))
            here = rng.choice(len(claims), p=np.exp(claims))
            there = rng.choice(len(claims), p=self._targets)
            if there == here:  # or two equal modes would swap like clockwork
                continue
            white = self._inverses[here] @ (state.position - self._centres[here])
            new = self._target.at(self._centres[there] + self._roots[there] @ white)
            back = special.log_softmax(self._log_fits(new.position))[there]
            log_ratio = (
                (new.logdensity + back + self._log_volumes[there])
                - (state.logdensity + claims[here] + self._log_volumes[here])
                + np.log(self._targets[here] / self._targets[there])
            )
            state = new if -rng.standard_exponential() < log_ratio else state
        return state
