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


def dense_filter(residuals, mean, rho, eta, nu=None, leverage=0.0, points=400, reach=9):
    """Each period's log score and probability integral transform, and the smoothed means of h.

    The shock is a normal times the root of an inverse gamma variable, which is summed over.
    """
    sd, scales, shares = eta / np.sqrt(1 - rho**2), np.ones(1), np.ones(1)
    if nu:
        scales = np.exp(np.linspace(-3, 6, 150))
        shares = stats.invgamma.pdf(scales**2, nu / 2, scale=nu / 2 - 1) * scales**2
        scales, shares = scales[shares > 1e-14], shares[shares > 1e-14] / shares.sum()
    h, step = np.linspace(mean - reach * sd, mean + (reach + 1) * sd, points, retstep=True)
    jumps = (h - mean - rho * (h[:, None] - mean)) / eta
    belief, scores, pits, steps = step * stats.norm.pdf(h, mean, sd), [], [], []
    for residual in residuals:
        move, pit = stats.norm.pdf(jumps) * step / eta, np.nan
        if not np.isnan(residual):
            normal = residual * np.exp(-h) / scales[:, None]
            fits = stats.norm.pdf(normal) * np.exp(-h) * (shares / scales)[:, None]
            pit, rest = shares @ stats.norm.cdf(normal) @ belief, np.sqrt(1 - leverage**2)
            if leverage:
                each = (
                    np.exp(-0.5 * ((jumps - leverage * z[:, None]) / rest) ** 2) for z in normal
                )
                move = sum(fit[:, None] * own for fit, own in zip(fits, each, strict=True))
                move *= step / (eta * rest * np.sqrt(2 * np.pi))
            else:
                move *= fits.sum(axis=0)[:, None]
        steps.append((belief, move))
        belief = belief @ move
        scores.append(np.log(belief.sum()))
        pits.append(pit)
        belief /= belief.sum()
    future, means = np.ones(points), []
    for belief, move in reversed(steps):
        future = move @ future / future.max()
        means.insert(0, (belief * future) @ h / (belief @ future))
    return np.array(scores), np.array(pits), np.array(means)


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
