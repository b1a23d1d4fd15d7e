"""Spurious maxima: a normal that owes its height to a few points that happen to line up."""

import numpy as np

from emlib._support.checks import Array, Mask
from emlib.special import log_gamma

# No sharp line parts a sliver from a small cluster. These are rules of thumb, and all must hold.
SPARE_POINTS = 10  # It has fewer than these beyond the d + 1 points that fix its shape.
THIN = 0.1  # In some direction its variance is under this fraction of the others'.
APART = 4  # It lies within so many standard deviations of another's usual points.
RARE = 1e-3  # Chance alone would line up such points more often than this.


def slivers(counts: Array, means: Array, covariances: Array, dimensions: int) -> Mask:
    """For each member, whether it is one. `covariances` are matrices, or their diagonals."""
    found = counts < dimensions + 1 + SPARE_POINTS
    for k in np.flatnonzero(found):
        others = np.arange(len(counts)) != k
        usual = np.average(covariances[others], axis=0, weights=counts[others] + 1e-300)
        apart = means[others] - means[k]
        if covariances.ndim == 2:
            ratios, distances = covariances[k] / usual, (apart**2 / covariances[others]).sum(axis=1)
            log_volumes = np.log(covariances).sum(axis=1) / 2
        else:
            whiten = np.linalg.inv(np.linalg.cholesky(usual))
            ratios = np.linalg.eigvalsh(whiten @ covariances[k] @ whiten.T)
            solved = np.linalg.solve(covariances[others], apart[..., None])[..., 0]
            distances = np.vecdot(apart, solved)
            log_volumes = np.linalg.slogdet(covariances)[1] / 2
        among_others = np.sqrt(distances.min()) < np.sqrt(means.shape[1]) + APART
        # How many of the others' points to expect in the space that this member takes up.
        log_shares = log_volumes[k] - log_volumes[others] + (means.shape[1] - distances) / 2
        log_visitors = np.logaddexp.reduce(np.log(counts[others] + 1e-300) + log_shares)
        # Any few points fix a shape. Each spare one must then fall inside it by chance.
        fixing = min(dimensions + 1, counts[k])
        spare = counts[k] - fixing
        log_chance = _log_choose(counts.sum(), fixing) + spare * log_visitors - log_gamma(spare + 1)
        found[k] = among_others and ratios.min() < THIN and log_chance > np.log(RARE)
    return found


def _log_choose(n: float, m: float) -> float:
    return float(log_gamma(n + 1) - log_gamma(m + 1) - log_gamma(n - m + 1))
