"""Errors beside a boundary or a ridge, and errors from the E step's gradient."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space, orth

import emlib
from emlib._judge.errors import errors_of
from emlib._recorder import objective
from emlib._support.tree import flatten, unflatten
from emlib.data import carcinoma, earthquakes, faithful, hasselblad
from emlib.models import (
    Coins,
    GaussianMixture,
    HiddenMarkov,
    LatentClasses,
    MissingNormal,
    PoissonMixture,
)

ERUPTIONS = np.array(faithful.DATA)
GAPPY = np.where(np.arange(544).reshape(272, 2) % 7, ERUPTIONS, np.nan)
LABELS = [None if i % 5 else int(length > 3) for i, length in enumerate(faithful.ERUPTIONS)]
SLIDES = np.repeat([*carcinoma.SLIDES], [*carcinoma.SLIDES.values()], axis=0)


def plain_errors_holding(model, params, edge):
    """By a plain Hessian in the numbers themselves, on the plane that the model allows."""
    x, rng, size = flatten(params), np.random.default_rng(0), len(model.to_free(params))
    others = [flatten(model.from_free(rng.normal(size=size))) - x for _ in range(2 * size)]
    plane = orth(np.transpose(others), 1e-10)
    plane = plane @ null_space(np.eye(len(x))[edge] @ plane, 1e-8) if edge.any() else plane
    plane[edge] = 0

    def height(step):
        moved = unflatten(x + plane @ step, params)
        return objective(model, moved, model.e_step(moved)[1])

    def bend(step):
        return 2 * top - height(step) - height(-step)

    top, steps = height(np.zeros(plane.shape[1])), 1e-4 * np.eye(plane.shape[1])
    for _ in range(2):  # The second time, each step is a thousandth of a standard error.
        lower = np.zeros_like(steps)
        for i, j in zip(*np.tril_indices(len(steps)), strict=True):
            lower[i, j] = (bend(steps[i] + steps[j]) - bend(steps[i] - steps[j])) / 4
        sizes, axes = np.linalg.eigh(lower)
        steps = 1e-3 * (axes / np.sqrt(abs(sizes))).T @ steps
    return 1e3 * np.linalg.norm(plane @ steps.T, axis=1)


FITS = {
    **{
        form: (lambda form=form: GaussianMixture(ERUPTIONS, 2, form), 0)
        for form in ("full", "shared", "diagonal", "spherical")
    },
    "prior": (lambda: GaussianMixture(ERUPTIONS, 2, prior=2), 0),
    "gaps": (lambda: GaussianMixture(GAPPY, 2, gaps=True), 0),
    "labels": (lambda: GaussianMixture(ERUPTIONS, 2, labels=LABELS), 0),
    "floor": (lambda: GaussianMixture(ERUPTIONS, 2, "diagonal", floor=0.1), 0.1),
    "shared floor": (lambda: GaussianMixture(ERUPTIONS, 2, "spherical", floor=17), 17),
    "one normal": (lambda: MissingNormal(GAPPY), 0),
    "no rate": (lambda: PoissonMixture([0, 3, 4, 5], 2, [50, 10, 20, 10]), 0),
    "no heads": (lambda: Coins([0, 0, 8, 4, 7], 10), 0),
    "no transition": (lambda: HiddenMarkov([earthquakes.COUNTS], 3, "poisson"), 0),
    "certain answers": (lambda: LatentClasses(SLIDES, 3), 0),
}


@pytest.mark.parametrize("name", FITS)
def test_errors_are_those_of_a_plain_hessian_with_the_boundary_held(name):
    make, limit = FITS[name]
    fit = emlib.em(model := make()).params
    x = flatten(fit)
    zeros = (x == 0) & (name in ("diagonal", "spherical", "floor", "shared floor"))
    edge = ((abs(x - limit) < 1e-6) | (abs(x - 1) < 1e-6)) & ~zeros
    values, reasons = errors_of(model, fit, flatten)
    assert reasons == tuple(np.select([edge, zeros], ["on the boundary", "fixed"], ""))
    wanted = np.where(edge, np.nan, plain_errors_holding(model, fit, edge))
    assert_allclose(values, wanted, rtol=1e-4, atol=1e-9)


def test_a_report_is_on_the_boundary_only_if_nothing_else_moves_it():
    model = Coins([0, 0, 80, 70], 100)
    fit = emlib.em(model, [0.1, 0.7]).params
    values, reasons = errors_of(model, fit, lambda p: np.array([p[0] ** 0.5, p[1] - p[0], 2]))
    assert reasons == ("on the boundary", "", "fixed")
    assert_allclose(values, [np.nan, (0.75 * 0.25 / 200) ** 0.5, 0], rtol=1e-5)


def test_a_fit_that_is_wholly_on_the_boundary_still_has_its_reasons():
    model = Coins([0, 0], 10, coins=1)
    values, reasons = errors_of(model, emlib.em(model).params, lambda p: np.append(p, 2))
    assert reasons == ("on the boundary", "fixed")
    assert_allclose(values, [np.nan, 0])


def test_the_warning_is_short_however_many_are_on_the_boundary():
    fit = emlib.em(model := LatentClasses(SLIDES, 3)).params
    with pytest.warns(UserWarning, match=r"boundary.*chances\[.* and 16 more") as caught:
        matrix = emlib.covariance_matrix(model, fit).matrix
    assert len(str(caught[0].message)) < 200
    assert caught[0].filename == __file__
    assert np.isfinite(matrix).sum() == 25**2


def test_a_matrix_on_its_floor_is_held_whole():
    fit = emlib.em(model := GaussianMixture(ERUPTIONS, 2, floor=0.1)).params
    with pytest.warns(UserWarning, match="boundary"):
        errors = emlib.standard_errors(model, fit)
    floored = np.isclose(np.linalg.eigvalsh(fit.covariances)[:, 0], 0.1)
    assert floored.sum() == 1
    fixed = {"covariances": np.where(floored[:, None, None], fit.covariances, np.nan)}
    wanted = flatten(emlib.standard_errors(GaussianMixture(ERUPTIONS, 2, fixed=fixed), fit))
    assert_allclose(flatten(errors), np.where(wanted, wanted, np.nan), rtol=1e-4)


class TwoNumbers:
    """With no declaration, and a peak of widths 1 and ½ at `best`."""

    to_free = from_free = staticmethod(np.array)

    def __init__(self, best):
        self.best = np.array(best, float)

    def e_step(self, params):
        return None, -((params - self.best) ** 2) @ [0.5, 2]


@pytest.mark.parametrize("best", [[0, 1], [1e-17, 3], [-1e-9, 1 + 1e-9]])
def test_0_and_1_are_no_boundary_for_a_number_that_can_cross_them(best):
    assert_allclose(emlib.standard_errors(model := TwoNumbers(best), model.best), [1, 0.5], 1e-6)


def test_a_q_that_is_wrong_changes_no_error():
    model = TwoNumbers([2, 3])
    model.e_step = lambda params: (params, TwoNumbers.e_step(model, params)[1])
    model.expected_log_likelihood = lambda stats, params: 0.3 * stats[0] * params[1] * stats.prod()
    assert_allclose(emlib.standard_errors(model, model.best), [1, 0.5], 1e-6)


def test_the_e_steps_grow_with_the_parameters_and_not_with_their_square():
    x = np.random.default_rng(0).normal(size=(200, 5)) + 2 * (np.arange(200) % 2)[:, None]
    fit = emlib.em(model := GaussianMixture(x, 2)).params
    calls, e_step = [], model.e_step
    model.e_step = lambda params: calls.append(1) or e_step(params)
    emlib.standard_errors(model, fit)
    assert len(calls) < 25 * 41  # A Hessian from values takes 41² at the least.


def test_the_weights_of_two_equal_components_are_named():
    model = PoissonMixture(hasselblad.NOTICES, 3, hasselblad.DAYS)
    fit = [0.3598854, 0.3, 0.3401146], [1.2560951, 2.6634044, 2.6634044]
    values, reasons = errors_of(model, fit, flatten)
    assert np.isnan(values).all()
    assert [k for k, why in enumerate(reasons) if why == "not identified"] == [1, 2]
    with pytest.raises(ValueError, match=r"not identify weights\[1\], weights\[2\]\."):
        emlib.standard_errors(model, fit)


def test_the_way_out_of_a_state_that_is_never_left_is_named():
    model = HiddenMarkov([[3, 5, 4, 2, 6, 900]], 2, "poisson")
    fit = [1, 0], [[0.8, 0.2], [0.5, 0.5]], [4, 900]
    with pytest.raises(ValueError, match=r"not identify transition\[1, 0\], transition\[1, 1\]\."):
        emlib.standard_errors(model, fit)
