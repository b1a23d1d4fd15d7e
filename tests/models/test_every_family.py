"""Every family in every structure, plain and with each option, passes the common suite."""

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from numpy.testing import assert_allclose
from scipy.special import logsumexp

import emlib
from emlib._support.tree import flatten, tree_map
from emlib.exponential import Family, MultivariateNormal
from emlib.models import HiddenMarkov, Mixture
from tests.models.contract import ModelContract
from tests.models.families import FAMILIES, Waiting, log_densities, with_gaps


class InAMixture(ModelContract):
    name, options, examples = "", {}, 2

    def data(self):
        x = FAMILIES[self.name][1]
        return (with_gaps(x) if self.options.get("gaps") else x).tolist()

    def build(self, data):
        return Mixture(data, 2, FAMILIES[self.name][0], **self.options)

    def log_likelihood(self, data, params):
        logs = np.log(params[0]) + log_densities(self.name, data, params[1])
        for i, label in enumerate(self.options.get("labels", [])):
            if label is not None:
                logs[i, 1 - label] = -np.inf
        return logsumexp(logs, axis=1).sum()

    def halves(self, data):
        return data[:1], data[1:]

    def on(self, model, batch):
        labels = self.options.get("labels")
        if labels is None:
            return model.with_data(batch)
        return model.with_data(batch, labels=labels[:1] if len(batch) == 1 else labels[1:])


class InAChain(InAMixture):
    def data(self):
        x = super().data()
        return [x[:13], x[13:]]

    def build(self, data):
        return HiddenMarkov(data, 2, FAMILIES[self.name][0], **self.options)

    def log_likelihood(self, data, params):
        total = 0
        for x in data:
            ahead = params.initial
            for densities in np.exp(log_densities(self.name, x, params.emission)):
                total += np.log(scale := ahead @ densities)
                ahead = ahead * densities / scale @ params.transition
        return total


def case(structure, name, **options):
    title = "_".join(["Test" + structure.__name__, name, *options])
    tests = type(title, (structure,), {"name": name, "options": options})
    if name == "categorical":  # A mixture of these is one of them, but its steps must be right.
        tests = pytest.mark.filterwarnings("ignore:The model is not identified")(tests)
    globals()[title] = tests


for each in FAMILIES:
    case(InAMixture, each)
    case(InAChain, each)
    case(
        InAChain if each in ("categorical", "normal", "full") else InAMixture,
        each,
        gaps=True,
        prior=0.5,
    )

UNIT = np.eye(3).tolist()
case(InAMixture, "full", labels=[1, None, None, 0] + [None] * 4 + [0] * 2 + [None] * 38)
case(InAMixture, "poisson", fixed={"weights": [0.3, None], "members": [None, 9]})
case(InAMixture, "normal", fixed={"members": [[0.5, None], [None, 2]]}, prior=1)
case(InAMixture, "full", fixed={"means": [[1, 0, 0], None], "covariances": [None, UNIT]})
case(InAMixture, "shared", fixed={"means": [[1, 0, 0], None]})
case(
    InAMixture,
    "diagonal",
    fixed={"means": [[1, None, 0], None], "covariances": [[None, 2, None], None]},
)
case(InAMixture, "spherical", fixed={"covariances": [3, None]})
case(InAMixture, "normals", fixed={"members": [[[0, None], [None, None]], None]})
case(InAChain, "categorical", fixed={"initial": [1, 0], "emission": [[0.5, None, None], None]})
case(InAChain, "normal", fixed={"transition": [[0.9, None], None], "means": [None, 4]})
for each in "normal", "full", "diagonal", "spherical", "normals":
    case(InAMixture, each, floor=1.3)
case(InAChain, "shared", floor=[2, 0.1, 1])


@pytest.mark.parametrize("name", FAMILIES)
def test_one_member_has_the_right_density(name):
    family, x, oracle = FAMILIES[name]
    assert_allclose(family.log_density(x, member := family.mle(x)), oracle(x, member))


@pytest.mark.parametrize("name", [n for n in FAMILIES if isinstance(FAMILIES[n][0], Family)])
def test_the_five_methods_make_up_the_density_and_the_estimate(name):
    family, x, oracle = FAMILIES[name]
    member = family.mle(x)
    eta = family.natural(member)
    parts = family.log_base(x) + family.features(x) @ eta - family.log_normaliser(eta)
    assert_allclose(parts, oracle(x, member))
    assert_allclose(family.match(family.features(x).mean(axis=0)), member)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_draws_from_the_member_that_is_asked_for(name):
    family, x, _ = FAMILIES[name]
    members = tree_map(lambda *each: np.array(each), family.mle(x[:24]), member := family.mle(x))
    drawn = family.draw(members, np.arange(80_000) % 2, np.random.default_rng(0))
    assert_allclose(flatten(family.mle(drawn[1::2])), flatten(member), rtol=0.04, atol=0.02)


def test_five_methods_are_enough_for_a_chain_and_the_rest_is_asked_for():
    model = HiddenMarkov([FAMILIES["own"][1]], 2, Waiting())
    fit = emlib.em(model).params
    declared = emlib.em(HiddenMarkov([FAMILIES["own"][1]], 2, FAMILIES["own"][0])).params
    assert_allclose(flatten(fit), flatten(declared))
    with pytest.raises(ValueError, match="draw: add it to Waiting"):
        emlib.bootstrap(model, fit, 5)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("full", "full"), ("diagonal", "diag"), ("shared", "tied")]
)
def test_every_iteration_of_a_chain_of_vectors_is_hmmlearns(ours, theirs):
    x = FAMILIES["full"][1]
    model = HiddenMarkov([x[:20], x[20:]], 2, MultivariateNormal(ours))
    trace = emlib.em(model, model.random_start(np.random.default_rng(3)), 0, 5)
    peer = GaussianHMM(
        2,
        theirs,
        n_iter=1,
        init_params="",
        covars_prior=0,
        covars_weight=3 * (ours != "diagonal") or 1,
    )
    peer.startprob_, peer.transmat_, (peer.means_, start) = tree_map(np.array, trace[0])
    peer.covars_ = {"full": start, "diag": start.diagonal(0, 1, 2), "tied": start[0]}[theirs]
    for params, log_likelihood in zip(trace[1:], trace.log_likelihood[1:], strict=True):
        peer.fit(x, model.lengths)
        found = peer.startprob_, peer.transmat_, peer.means_, peer.covars_
        assert_allclose(flatten(params), flatten(found), rtol=1e-8, atol=1e-11)
        assert log_likelihood == pytest.approx(peer.score(x, model.lengths), rel=1e-11)
