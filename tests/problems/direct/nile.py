import numpy as np
from scipy import linalg, optimize


def maximum(flows):
    """No filter: the changes in flow are normal, with a tridiagonal covariance."""
    changes = np.diff(flows)

    def loss(free):
        noise, drift = np.exp(free)
        bands = np.outer([-noise, 2 * noise + drift], np.ones(len(changes)))
        root = linalg.cholesky_banded(bands)
        return np.log(root[1]).sum() + changes @ linalg.cho_solve_banded((root, False), changes) / 2

    return tuple(np.exp(optimize.minimize(loss, [9, 8], jac="3-point", tol=1e-7).x))
