import numpy as np
from scipy import optimize, special


def maximum(counts):
    """One point of the ridge: the two topics are the first and the last document's own words.

    The other documents may lie beyond those two, so a proportion here may be negative.
    """

    def params(free):
        first = np.r_[1, free[:3], 0]
        scores = np.column_stack([np.zeros(2), free[3:].reshape(2, 5)])
        return np.column_stack([first, 1 - first]), special.softmax(scores, axis=1)

    def loss(free):
        return -np.sum(counts * np.log(np.maximum(np.matmul(*params(free)), 1e-12)))

    ends = np.log(counts[[0, -1], 1:] / counts[[0, -1], :1])
    start = np.r_[0.75, 0.5, 0.25, ends.ravel()]
    return params(optimize.minimize(loss, start, jac="3-point", tol=1e-6).x)
