"""Slow, obvious versions of what netvol computes fast. They share no code with it."""

import numpy as np
from scipy import signal, stats


def simulate(seed, periods=64, rho=0.7, sigma=-4.0, rho_sigma=0.6, eta=0.45):
    """A series of the volatility model with no trend, and its log standard deviations."""
    level, volatility = np.random.default_rng(seed).standard_normal((2, periods))
    volatility[0] /= np.sqrt(1 - rho_sigma**2)
    h = sigma + eta * signal.lfilter([1], [1, -rho_sigma], volatility)
    return signal.lfilter([1], [1, -rho], np.exp(h) * level), h


def fine_log_likelihood(residuals, mean, rho, eta, points=1500):
    """A hidden Markov filter on a grid that is far wider and finer than it need be."""
    sd = eta / np.sqrt(1 - rho**2)
    top = max(mean + 9 * sd, np.log(np.nanmax(np.abs(residuals))) + 6 * eta)
    h, step = np.linspace(mean - 10 * sd, top, points, retstep=True)
    move = step * stats.norm.pdf(h[None, :], mean + rho * (h[:, None] - mean), eta)
    belief, total = step * stats.norm.pdf(h, mean, sd), 0.0
    for residual in residuals:
        if not np.isnan(residual):
            belief = belief * stats.norm.pdf(residual, 0, np.exp(h))
        total += np.log(belief.sum())
        belief = (belief / belief.sum()) @ move
    return total


def natural_residuals(y, draw):
    """The residuals y[t] - trend[t] - rho y[t-1], at a dict of parameters."""
    t = np.arange(1, len(y))
    trend = draw["intercept"] + draw["trend_linear"] * t + draw["trend_quadratic"] * t**2
    return y[1:] - trend - draw["rho"] * y[:-1]


def resample_by_loop(weights, count, offset):
    """Systematic resampling, by walking along the weights to each of `count` even points."""
    chosen, index, end = [], 0, weights[0]
    for draw in range(count):
        while end < (draw + offset) / count and index < len(weights) - 1:
            index += 1
            end += weights[index]
        chosen.append(index)
    return chosen
