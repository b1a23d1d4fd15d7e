import numpy as np
from scipy import optimize, stats


def maximum(data):
    design = np.vander(data["days"], 2, increasing=True)

    def params(free):
        root = np.array([[free[2], 0], [free[3], free[4]]])
        return free[:2], root @ root.T, free[5] ** 2

    def loss(free):
        mean, spread, noise = params(free)
        covariance = design @ spread @ design.T + noise * np.eye(len(design))
        return -stats.multivariate_normal.logpdf(data["times"], design @ mean, covariance).sum()

    return params(optimize.minimize(loss, [250, 10, 25, 0, 5, 25], jac="3-point", tol=1e-6).x)
