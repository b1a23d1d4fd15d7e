from itertools import product

import numpy as np
from scipy import optimize, special


def maximum(counts):
    def params(free):
        chances = special.expit(free)
        return chances[0], chances[1:3], chances[3:]

    def loss(free):
        ice, late, missed = params(free)
        total = 0
        for record in np.ndindex(3, 3, 3):
            ways = product(*([0, 1] if entry == 2 else [entry] for entry in record))
            chance = sum(
                abs((1 - a - ice) * (1 - b - late[a]) * (1 - c - missed[b])) for a, b, c in ways
            )
            total -= counts[record] * np.log(chance)
        return total

    return params(optimize.minimize(loss, np.zeros(5), jac="3-point", tol=1e-6).x)
