import numpy as np
from scipy import optimize, stats


def maximum(data):
    def loss(params):
        below = [stats.norm.cdf(data["inches"] + half, *params) for half in (-0.5, 0.5)]
        return -data["counts"] @ np.log(below[1] - below[0])

    options = {"xatol": 1e-7, "fatol": 1e-9}
    return tuple(optimize.minimize(loss, [40, 2], method="Nelder-Mead", options=options).x)
