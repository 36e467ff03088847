"""A mixture of Student-t distributions, fitted to weighted points. Points have shape (N, D)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

DEGREES = 12.0
# This share of the draws comes from a wider copy with heavier tails. It bounds the importance
# weights where the fit is too thin, which is where an independence sampler would stick.
GUARD_SHARE, GUARD_DEGREES, GUARD_WIDTH = 0.1, 6.0, 1.45


@dataclass(frozen=True)
class Mixture:
    """A mixture of multivariate Student-t distributions.

    Component k has weight `shares[k]`, centre `centres[k]` and scale `roots[k] @ roots[k].T`.
    """

    shares: np.ndarray
    centres: np.ndarray
    roots: np.ndarray

    @classmethod
    def standard(cls, size: int) -> "Mixture":
        """One component, at the origin and of unit scale."""
        return cls(np.ones(1), np.zeros((1, size)), np.eye(size)[None])

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        guard = rng.random(count) < GUARD_SHARE
        degrees = np.where(guard, GUARD_DEGREES, DEGREES)
        radius = np.where(guard, GUARD_WIDTH, 1.0) * np.sqrt(degrees / rng.chisquare(degrees))
        noise = rng.standard_normal((self.centres.shape[1], count)) * radius
        candidates = self.centres[:, :, None] + self.roots @ noise
        component = np.searchsorted(self.shares.cumsum()[:-1], rng.random(count))
        return candidates[component, :, np.arange(count)]

    @cached_property
    def _whiteners(self) -> np.ndarray:
        return np.linalg.inv(self.roots)

    def _components(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's share times its density (K, N), and the squared distances (K, N)."""
        white = self._whiteners @ (np.ascontiguousarray(points.T) - self.centres[:, :, None])
        distances = np.einsum("kdn,kdn->kn", white, white)
        size = points.shape[1]
        body = _student(distances, DEGREES, size)
        guard = _student(distances / GUARD_WIDTH**2, GUARD_DEGREES, size) / GUARD_WIDTH**size
        heights = self.shares / np.diagonal(self.roots, axis1=1, axis2=2).prod(axis=1)
        return heights[:, None] * ((1 - GUARD_SHARE) * body + GUARD_SHARE * guard), distances

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return np.log(self._components(points)[0].sum(axis=0))

    def refit(self, points: np.ndarray, weights: np.ndarray, steps: int) -> "Mixture":
        """Take EM steps towards the distribution of the points. `weights` sum to one."""
        mixture, size = self, points.shape[1]
        columns = np.ascontiguousarray(points.T)
        # A few pseudo-observations keep a component from collapsing onto a handful of points.
        ballast = size * (weights @ weights)
        for _ in range(steps):
            parts, distances = mixture._components(points)
            claims = parts * (weights / parts.sum(axis=0))
            pulls = claims * ((DEGREES + size) / (DEGREES + distances))
            centres = pulls @ points / (pulls.sum(axis=1, keepdims=True) + 1e-300)
            offsets = columns - centres[:, :, None]
            scatter = (offsets * pulls[:, None]) @ offsets.swapaxes(1, 2)
            shares = claims.sum(axis=1) + ballast
            pooled = scatter.sum(axis=0)
            scatter += ballast * (pooled + np.diag(pooled.diagonal())) / 2
            roots = np.linalg.cholesky(scatter / shares[:, None, None])
            mixture = Mixture(shares / shares.sum(), centres, roots)
        return mixture

    def split(self, point: np.ndarray) -> "Mixture":
        """Add a component between `point`, which is short of mass, and the one nearest to it."""
        nearest = self._components(point[None])[0][:, 0].argmax()
        shares = np.append(self.shares, self.shares[nearest] * 0.3)
        centre = self.centres[nearest] + 0.4 * (point - self.centres[nearest])
        roots = np.concatenate([self.roots, self.roots[nearest, None]])
        return Mixture(shares / shares.sum(), np.vstack([self.centres, centre]), roots)


def _student(distances: np.ndarray, degrees: float, size: int) -> np.ndarray:
    """The density of a standard Student-t in `size` dimensions, at these squared distances."""
    power = (degrees + size) / 2
    return np.exp(log_student_height(degrees, size) - power * np.log(1 + distances / degrees))


def log_student_height(degrees: float, size: int) -> float:
    """The log density of a standard Student-t in `size` dimensions at its centre."""
    ratio = math.lgamma((degrees + size) / 2) - math.lgamma(degrees / 2)
    return ratio - size / 2 * math.log(degrees * math.pi)
