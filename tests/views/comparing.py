import numpy as np


def assert_allclose(actual, desired, **tolerances):
    """NumPy's passes when nothing was drawn, since an empty array is close to any number."""
    assert np.size(actual), "there is nothing to compare"
    np.testing.assert_allclose(actual, desired, **tolerances)
