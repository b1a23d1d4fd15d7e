"""The suite that every model passes. A model's test file subclasses `ModelContract`."""

import copy
import pickle
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal

import emlib
from emlib._support.tree import add, flatten, frozen, largest_change, scale, tree_map


class ModelContract:
    #: How far below a neighbour the end of a run may lie, in nats.
    slack = 1e-6
    examples = 8
    #: The optional methods that the model is known not to have. Any other must be there.
    lacks = ()

    def data(self):
        """Fresh, mutable data: lists or arrays."""
        raise NotImplementedError

    def build(self, data):
        raise NotImplementedError

    def log_likelihood(self, data, params):
        """Written from the definition, sharing no code with the model."""
        raise NotImplementedError

    def halves(self, data):
        """Two batches that together make up the data."""
        raise NotImplementedError

    def on(self, model, batch):
        return model.with_data(batch)

    def has(self, model, method):
        assert hasattr(model, method) == (method not in self.lacks)
        return method not in self.lacks

    def nearby(self, model, params, rng, distance):
        """Feasible parameters close by, also when `params` lies on a boundary."""
        yield add(scale(params, 1 - distance), scale(model.random_start(rng), distance))
        if hasattr(model, "to_free") and np.isfinite(free := model.to_free(params)).all():
            yield model.from_free(free + distance * rng.normal(size=len(free)))

    def neighbours(self, model, params):
        rng = np.random.default_rng(1)
        for distance in [1e-2, 1e-3, 1e-4] * 8:
            found = list(self.nearby(model, params, rng, distance))
            assert found
            yield from found

    @pytest.fixture
    def model(self):
        return self.build(self.data())

    @pytest.fixture
    def start(self, model):
        return model.random_start(np.random.default_rng(0))

    def test_the_likelihood_is_right_and_never_falls(self, model):
        data = self.data()

        @settings(max_examples=self.examples)
        @given(st.integers(0, 2**32 - 1))
        def from_any_start(seed):
            steps = emlib.iterate(model, model.random_start(np.random.default_rng(seed)))
            climb = []
            for params, _, reported in islice(steps, 8):
                assert reported == pytest.approx(self.log_likelihood(data, params), rel=1e-9)
                climb.append(reported + log_prior(model, params))
            assert np.diff(climb).min() >= -1e-10 * max(1, abs(climb[0]))

        from_any_start()

    def test_the_m_step_beats_nearby_parameters(self, model, start):
        stats, _ = model.e_step(start)
        best = model.m_step(stats, start)

        def q(params):
            return model.expected_log_likelihood(stats, params) + log_prior(model, params)

        assert all(q(other) <= q(best) + 1e-9 for other in self.neighbours(model, best))

    def test_q_is_a_lower_bound_that_touches(self, model, start):
        """Which ties the E step and Q to the independent likelihood."""
        data = self.data()
        stats, _ = model.e_step(start)

        def gap(params):
            return self.log_likelihood(data, params) - model.expected_log_likelihood(stats, params)

        touching = gap(start)
        assert all(gap(other) >= touching - 1e-8 for other in self.neighbours(model, start))

    def test_no_feasible_direction_from_the_limit_raises_the_likelihood(self, model):
        data = self.data()
        trace = emlib.em(model, tol=1e-10, max_iter=50_000)
        assert trace.stop == "converged"

        def objective(params):
            return self.log_likelihood(data, params) + log_prior(model, params)

        top = objective(trace.params)
        assert max(map(objective, self.neighbours(model, trace.params))) <= top + self.slack

    def test_check_model_raises_no_false_alarm(self, model):
        report = emlib.check_model(model, max_iter=500)
        assert report.ok, report
        assert report.checks["e_step"].status == "passed", report

    def test_squarem_climbs_and_stays_inside_the_model(self, model, start):
        trace = emlib.squarem(model, start, max_iter=8)
        assert np.diff(trace.objective).min() >= -1e-10 * max(1, abs(trace.objective[0]))
        for params, reported in zip(trace, trace.data_term, strict=True):
            model.check_params(params)
            assert reported == pytest.approx(self.log_likelihood(self.data(), params), rel=1e-9)

    def test_inputs_are_not_changed(self):
        data = self.data()
        model = self.build(data)
        start = model.random_start(np.random.default_rng(0))
        stats, _ = model.e_step(start)
        before = copy.deepcopy((flatten(start), flatten(stats)))
        model.m_step(stats, start)
        emlib.em(model, start, max_iter=3)
        assert_equal((flatten(start), flatten(stats)), before)
        assert_equal(data, self.data())

    def test_steps_take_read_only_values(self, model, start):
        stats, _ = model.e_step(frozen(start))
        stepped = model.m_step(frozen(stats), frozen(start))
        assert_allclose(flatten(stepped), flatten(emlib.em(model, start, max_iter=1)[1]))

    def test_the_same_seed_gives_the_same_run(self, model):
        def run(seed):
            start = model.random_start(np.random.default_rng(seed))
            return np.concatenate([flatten(each) for each in emlib.em(model, start, max_iter=2)])

        assert np.array_equal(run(3), run(3))
        assert not np.array_equal(run(3), run(4))

    def test_a_start_with_nan_is_refused(self, model, start):
        with pytest.raises(ValueError, match=r"start.*nan"):
            emlib.em(model, tree_map(lambda leaf: leaf * np.nan, start))

    def test_a_trace_survives_pickling(self, model):
        trace = emlib.em(model, max_iter=2)
        assert largest_change(pickle.loads(pickle.dumps(trace)).params, trace.params) == 0

    def test_sound_parameters_pass_their_check_unchanged(self, model, start):
        assert largest_change(model.check_params(start), start) < 1e-12

    def test_free_coordinates_lead_back(self, model, start):
        if self.has(model, "to_free"):
            assert_allclose(flatten(model.from_free(model.to_free(start))), flatten(start))

    def test_statistics_add_up_over_the_data(self, model, start):
        if self.has(model, "with_data"):
            parts = [self.on(model, batch).e_step(start) for batch in self.halves(self.data())]
            assert_allclose(flatten(add(*parts)), flatten(model.e_step(start)), atol=1e-9)

    def test_simulated_data_have_the_statistics_that_their_parameters_expect(self, model, start):
        if not self.has(model, "simulated"):
            return
        rng = np.random.default_rng(0)
        others = [model.simulated(start, rng) for _ in range(40)]
        # The slope of Q along any line has mean 0 under the parameters that made the data.
        line = tree_map(np.subtract, next(self.nearby(model, start, rng, 1e-6)), start)
        ends = add(start, line), add(start, scale(line, -1))
        q = [[m.expected_log_likelihood(m.e_step(start)[0], p) for p in ends] for m in others]
        slopes = np.diff(q)
        assert abs(np.mean(slopes)) < 4 * np.std(slopes) / 40**0.5

    def test_underflow_is_no_error(self):
        with np.errstate(under="raise"):
            strict = emlib.em(self.build(self.data()), max_iter=30)
        usual = emlib.em(self.build(self.data()), max_iter=30)
        assert_equal(strict.objective, usual.objective)


def log_prior(model, params):
    return model.log_prior(params) if hasattr(model, "log_prior") else 0.0
