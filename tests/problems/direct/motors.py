import numpy as np
from scipy import optimize, stats


def maximum(data):
    x, y, failed = data["x"], data["y"], data["failed"]

    def params(free):
        return free[0] - free[1] * x.mean(), free[1], np.exp(free[2])

    def loss(free):
        intercept, slope, sd = params(free)
        life = (y, intercept + slope * x, sd)
        return -np.where(failed, stats.norm.logpdf(*life), stats.norm.logsf(*life)).sum()

    return params(optimize.minimize(loss, [y.mean(), 0, 0], jac="3-point", tol=1e-8).x)
