from scipy import optimize, stats


def maximum(data):
    def loss(theta):
        chance = 1 - data["specificity"] + theta * (data["sensitivity"] + data["specificity"] - 1)
        prior = stats.beta.logpdf(theta, data["a"], data["b"])
        return -stats.binom.logpmf(data["positive"], data["tested"], chance) - prior

    return optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-10}).x
