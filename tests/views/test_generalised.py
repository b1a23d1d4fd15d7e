"""The gamma mixture lives in the notebook, so these tests take it from there."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import emlib
from emlib.views import generalised
from tests.notebooks.course import FOLDER, cells, run_cell
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture(scope="module")
def chapter():
    """The notebook's variables, up to the definition of incremental EM."""
    namespace = {}
    for cell in cells(FOLDER / "11-generalised-em.ipynb", "code"):
        run_cell(cell.source, namespace)
        if "incremental" in namespace:
            return SimpleNamespace(**namespace)
    pytest.fail("The notebook no longer defines incremental.")


@pytest.fixture
def explorer(chapter):
    return generalised.explorer(
        chapter.model, chapter.start, chapter.partial_step, chapter.exact_step
    )


def joint(x, weights, means, shape):
    return np.multiply(weights, stats.gamma.pdf(x[:, None], shape, scale=np.divide(means, shape)))


def gaps(chapter, explorer, gid="climb"):
    return chapter.top - explorer.drawn(gid)[0].get_ydata()


def test_gradient_steps_end_where_a_direct_search_does(chapter):
    def loss(v):
        return -np.log(joint(chapter.model.x, [v[0], 1 - v[0]], v[1:3], v[3]).sum(axis=1)).sum()

    search = optimize.minimize(loss, [0.4, 2, 4, 60], method="Nelder-Mead")
    run = chapter.trace
    weights, means, shape = run.params
    assert_allclose([weights[0], *means, shape], search.x, rtol=1e-3)
    assert run.log_likelihood[-1] == pytest.approx(-search.fun, abs=1e-5)


def test_the_incremental_bound_rises_even_when_the_likelihood_falls(chapter):
    bound, climb = chapter.incremental(chapter.table, chapter.exact.params, passes=1)
    assert np.diff(bound).min() > -1e-9
    assert np.all(bound <= climb + 1e-9)
    assert climb[1] < climb[0] - 1


def test_the_incremental_bound_starts_at_the_likelihood_when_the_table_is_fresh(chapter):
    bound, _ = chapter.incremental(chapter.table, chapter.start, passes=0)
    assert bound == pytest.approx(np.log(joint(chapter.model.x, *chapter.start).sum(axis=1)).sum())


def test_the_curves_are_the_weighted_gamma_densities(explorer):
    drag(explorer, step=0, shape=50)
    for k, line in enumerate(explorer.drawn("component")):
        assert_allclose(line.get_ydata(), joint(line.get_xdata(), 0.5, [2.5, 4], 50)[:, k])
    assert k == 1


def test_the_step_size_scales_the_move_in_the_log_of_the_shape(explorer):
    moves = []
    for size in 0.5, 2:
        drag(explorer, step=1, size=size)
        before, after = explorer.drawn("step")[0].get_xdata()
        moves.append(np.log(after / before))
    assert moves[1] == pytest.approx(4 * moves[0])
    assert moves[0] > 0


def test_a_bold_step_falls_only_without_the_check(chapter, explorer):
    drag(explorer, step=25)
    press(explorer, "Bold")
    assert np.diff(gaps(chapter, explorer)).max() < 1e-9
    assert "has not fallen" in explorer.caption
    drag(explorer, step=3)
    before, after = explorer.drawn("step")[0].get_xdata()
    (refused,) = explorer.drawn("refused")[0].get_xdata()
    assert after == pytest.approx(np.sqrt(before * refused))  # half way, on the log scale
    press(explorer, "Bold, unchecked")
    assert not explorer.drawn("refused")
    first = np.argmax(np.diff(gaps(chapter, explorer)) > 0) + 1
    assert f"first fell at iteration {first}," in explorer.caption
    assert gaps(chapter, explorer).min() > 1


def test_size_two_keeps_up_with_exact_em(chapter, explorer):
    press(explorer, "Size 2")
    ours, exact = (
        np.argmax(gaps(chapter, explorer, gid) < 1e-3) for gid in ("climb", "exact climb")
    )
    assert 0 < exact <= ours <= exact + 1


def test_a_vague_start_ends_at_the_fit_of_a_single_gamma(chapter, explorer):
    press(explorer, "Vague start")
    x = chapter.model.x
    single = stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()
    for gid in "climb", "exact climb":
        assert gaps(chapter, explorer, gid)[-1] == pytest.approx(chapter.top - single, abs=0.01)


def test_the_explorer_leaves_the_guard_on_in_the_readers_model(chapter, explorer):
    def reckless(totals, params):
        return chapter.partial_step(totals, params, 5, careful=False)

    with pytest.raises(emlib.FitError, match="fell"):
        emlib.gem(chapter.model, chapter.start, reckless)
