from functools import cache

import numpy as np
from scipy import optimize, special


def maximum(corpus):
    def loss(free):
        alpha, beta = special.expit(free)
        rules = {
            "S": [("NP", "VP", 1)],
            "VP": [("VP", "PP", alpha), ("V", "NP", 1 - alpha)],
            "NP": [("NP", "PP", beta)],
            "PP": [("P", "NP", 1)],
        }

        @cache
        def chance(symbol, words):
            if len(words) == 1:
                return {("NP", "n"): 1 - beta, ("V", "v"): 1, ("P", "p"): 1}.get((symbol, words), 0)
            return sum(
                p * chance(left, words[:cut]) * chance(right, words[cut:])
                for left, right, p in rules.get(symbol, [])
                for cut in range(1, len(words))
            )

        return -sum(n * np.log(chance("S", each.replace(" ", ""))) for each, n in corpus.items())

    return tuple(special.expit(optimize.minimize(loss, [-1, -1], jac="3-point", tol=1e-6).x))
