import numpy as np
from scipy import optimize, stats


def maximum(data):
    def loss(params):
        w, a, b = params
        density = w * stats.expon.pdf(data, scale=a) + (1 - w) * stats.expon.pdf(data, scale=b)
        return -np.log(density).sum()

    bounds = [(0.01, 0.99), (0.1, 50), (0.1, 50)]
    options = {"xatol": 1e-6, "fatol": 1e-9}
    found = optimize.minimize(
        loss, [0.7, 1, 9], method="Nelder-Mead", bounds=bounds, options=options
    )
    return tuple(found.x)
