from scipy import optimize, stats


def maximum(data):
    def loss(theta):
        chance = stats.binom.sf(0, data["size"], theta)
        return -stats.binom.logpmf(data["positive"], data["pools"], chance)

    return optimize.minimize_scalar(loss, bounds=(0, 0.5), options={"xatol": 1e-10}).x
