"""Each sampler on the same posterior with two modes, as a function that a test can repeat."""

import numpy as np

from netvol.inference import modes
from netvol.inference.samplers import chains, chees, smc
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.random_walk import RANDOM_WALK
from netvol.inference.stopping import Goal
from tests.inference.posteriors import TWO_PEAKS as TARGET

METHODS = ["nuts", "rwmh", "chees", "smc"]


class Short(Goal):
    @property
    def kept(self):
        return self.ess


def draws(method, ess=50):
    rng, goal = np.random.default_rng(0), Short(ess, lambda points: points, 3)
    if method == "smc":
        run, evidence, *_ = smc.sample(TARGET, rng, goal, lambda _: None)
        return np.append(run.sample.points, evidence)
    known_modes = KnownModes(
        TARGET, modes.find_modes(TARGET, np.array([[-1.0, -1], [1, 1]]), lambda: None)
    )
    starts = modes.scatter(TARGET, known_modes.modes, goal.chains, rng)
    setting = TARGET.log_density(), starts, known_modes.modes[0].covariance, rng, goal
    if method == "chees":
        return chees.sample(*setting, known_modes=known_modes).sample.points
    kernel = nuts(5) if method == "nuts" else RANDOM_WALK
    return chains.sample(kernel, *setting, known_modes=known_modes).sample.points
