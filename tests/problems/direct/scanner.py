import numpy as np
from scipy import optimize, stats


def maximum(data):
    def loss(logs):
        return -stats.poisson.logpmf(data["counts"], data["chances"] @ np.exp(logs)).sum()

    options = {"xatol": 1e-8, "fatol": 1e-10}
    return np.exp(optimize.minimize(loss, [7, 7, 7], method="Nelder-Mead", options=options).x)
