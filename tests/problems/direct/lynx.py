from scipy import optimize, stats


def maximum(data):
    def loss(rate):
        mean = data["q"] * rate
        return -(stats.poisson.logpmf(data["photos"], mean) - stats.poisson.logsf(0, mean)).sum()

    return optimize.minimize_scalar(loss, bounds=(0.01, 50), options={"xatol": 1e-10}).x
