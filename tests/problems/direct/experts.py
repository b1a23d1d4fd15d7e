import numpy as np
from scipy import optimize, special, stats


def maximum(data):
    x, y = data["x"], data["y"]

    def loss(free):
        on = special.expit(free[0] + free[1] * x)
        low, high = (
            stats.norm.pdf(y, a + b * x, np.exp(free[6])) for a, b in (free[2:4], free[4:6])
        )
        return -np.sum(np.log((1 - on) * low + on * high))

    free = optimize.minimize(loss, [3, -0.3, 10, 0, 35, -1, 1.5], jac="3-point", tol=1e-6).x
    return free[:2], free[2:6].reshape(2, 2), np.exp(free[6])
