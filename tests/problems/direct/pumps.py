import numpy as np
from scipy import optimize, special


def maximum(counts):
    old, loaded, noisy, hot = np.indices(counts.shape)

    def params(free):
        chances = special.expit(free)
        return chances[:4].reshape(2, 2), chances[4:6], chances[6:]

    def loss(free):
        wear, noise, heat = params(free)
        sound, worn = (abs(1 - noisy - noise[w]) * abs(1 - hot - heat[w]) for w in (0, 1))
        return -np.sum(counts * np.log(sound + wear[old, loaded] * (worn - sound)))

    return params(optimize.minimize(loss, [0, 0, 0, 0, -1, 1, -1, 1], jac="3-point", tol=1e-8).x)
