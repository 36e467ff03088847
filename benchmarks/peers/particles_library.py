"""The paper's method in Chopin's `particles` library. Runs in that library's own environment.

Usage: python particles_library.py filter INPUT.npz PARTICLES
       python particles_library.py pmmh INPUT.npz PARTICLES ITERATIONS OUTPUT.npy

INPUT holds a series as `latent_models.prepare` gives it, so the chain works in well-scaled
coordinates. Prints one JSON line.
"""

import json
import sys
import time

import numpy as np
import particles
from particles import distributions as dists
from particles import mcmc
from particles import state_space_models as ssm

DATA = dict(np.load(sys.argv[2]))
START = {"g0": 0.0, "g1": 0.0, "g2": 0.0, "rho": 0.7, "sigma": 0.0, "rho_sigma": 0.6, "eta": 0.5}
STEPS = [1.0, 1.0, 1.0, 0.08, 0.2, 0.15, 0.08]
BURN_IN = 0.15


class Volatility(ssm.StateSpaceModel):
    def __init__(self, **parameters: float) -> None:
        super().__init__(**parameters)
        self.fitted = self.rho * DATA["lag"] + DATA["basis"] @ [self.g0, self.g1, self.g2]

    def PX0(self) -> dists.Normal:
        return dists.Normal(self.sigma, self.eta / np.sqrt(1 - self.rho_sigma**2))

    def PX(self, t: int, xp: np.ndarray) -> dists.Normal:
        return dists.Normal(self.sigma + self.rho_sigma * (xp - self.sigma), self.eta)

    def PY(self, t: int, xp: np.ndarray, x: np.ndarray) -> dists.Normal:
        return dists.Normal(self.fitted[t], np.exp(x))


def time_filter(count: int) -> dict[str, float]:
    seconds, values = [], []
    for _ in range(101):
        started = time.perf_counter()
        model = ssm.Bootstrap(Volatility(**START), DATA["outcome"])
        run = particles.SMC(fk=model, N=count, collect="off")
        run.run()
        seconds.append(time.perf_counter() - started)
        values.append(run.logLt)
    return {"seconds": np.median(seconds[1:]), "mean": np.mean(values), "sd": np.std(values)}


def run_pmmh(count: int, iterations: int, output: str) -> dict[str, float]:
    priors = {name: dists.Uniform(-100.0, 100.0) for name in ("g0", "g1", "g2", "sigma")}
    priors |= {"rho": dists.Beta(3, 2), "rho_sigma": dists.Beta(3, 2), "eta": dists.Gamma(25, 50)}
    prior = dists.StructDist(priors)
    names = [name for name, _ in prior.dtype]
    steps = dict(zip(START, STEPS, strict=True))
    chain = mcmc.PMMH(
        niter=iterations,
        ssm_cls=Volatility,
        prior=prior,
        data=DATA["outcome"],
        Nx=count,
        theta0=np.array([tuple(START[name] for name in names)], dtype=prior.dtype),
        rw_cov=np.diag([steps[name] ** 2 for name in names]),
    )
    started = time.perf_counter()
    chain.run()
    seconds = time.perf_counter() - started
    np.save(output, [chain.chain.theta[name][int(BURN_IN * iterations) :] for name in START])
    # The burn-in is not charged to the peer.
    return {"seconds": seconds * (1 - BURN_IN), "acceptance": chain.acc_rate}


if __name__ == "__main__":
    np.random.seed(0)  # noqa: NPY002 (the library draws from the global generator)
    if sys.argv[1] == "filter":
        print(json.dumps(time_filter(int(sys.argv[3]))))
    else:
        print(json.dumps(run_pmmh(int(sys.argv[3]), int(sys.argv[4]), sys.argv[5])))
