"""A short pattern that occurs once in every DNA sequence, at a place that nobody recorded."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from emlib._support.checks import (
    Array,
    as_flag,
    as_generator,
    as_number,
    as_prior,
    as_whole,
    refuse,
)
from emlib._support.declared import Declared, any_form_of_params
from emlib._support.kinds import Distribution
from emlib._support.reading import source_of
from emlib.models import _dna
from emlib.models._starts import motifs as starts
from emlib.special import proportions, ragged_posterior, weighted_log

__all__ = ["LETTERS", "Motif", "MotifParams", "Site"]

LETTERS = "ACGT"
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class MotifParams(NamedTuple):
    """The probabilities of A, C, G and T at each position of the motif, and everywhere else."""

    motif: Array
    background: Array

    @property
    def consensus(self) -> str:
        """The likeliest letter at each position. Of letters that tie, the first."""
        return "".join(LETTERS[c] for c in np.round(self.motif, 10).argmax(axis=1))


class Site(NamedTuple):
    """The slice `[start : start + width]` of a sequence, and its posterior probability.

    On the strand "-", `letters` is the reverse complement of that slice.
    """

    start: int
    strand: str
    letters: str
    probability: float


class Motif(Declared):
    """Exactly one occurrence of a motif in each sequence, equally likely to start anywhere.

    Parameters
    ----------
    sequences
        Strings of A, C, G and T, in either case and of any lengths; a list, or a mapping from
        names. N is an unknown letter: it has probability 1 everywhere, and is not counted.
    width
        The number of letters in the motif.
    both_strands
        Let a site be the motif's reverse complement, with prior probability ½. The background is
        always read as written.
    prior
        A pseudocount, which the M step adds to every count of the motif and the background.

    Notes
    -----
    The statistics are the expected letter counts, shape (width + 1, 4). Row 0 is the background
    and row k is the motif's k-th position.

    Examples
    --------
    >>> import emlib
    >>> model = Motif(["ACAGCA", "AGGCAG", "TCAGTC"], width=3)
    >>> fit = emlib.em(model, model.start_from("CAG")).params
    >>> fit.consensus, [site.start for site in model.best_sites(fit)]
    ('CAG', [1, 3, 1])
    """

    @any_form_of_params
    def e_step(self, params: MotifParams) -> tuple[Array, float]:
        """Count the letters of every candidate site, weighted by its posterior probability."""
        sites = self._sites
        r, log_p = ragged_posterior(self._log_joint(params), sites.sizes)
        in_motif = [np.bincount(letters, r, minlength=4)[:4] for letters in sites.windows]
        in_background = r @ sites.outside
        return np.array([in_background, *in_motif]), float(log_p.sum())

    def m_step(self, stats: Array, params: MotifParams) -> MotifParams:
        """Each row's relative frequencies. A row that saw no letter stays as it was."""
        dice = proportions(stats + self.prior, if_empty=_stacked(params))
        return MotifParams(motif=dice[1:], background=dice[0])

    def _log_joint(self, params: MotifParams) -> Array:
        """For every candidate site: of choosing it, and of its sequence given that."""
        sites = self._sites
        log_joint = sites.log_choice + sites.log_outside(params.background)
        for log_die, letters in zip(_dna.logs_with_n(params.motif), sites.windows, strict=True):
            log_joint += log_die.take(letters)
        sites.refuse_impossible(log_joint)
        return log_joint

    def __init__(
        self,
        sequences: Iterable[str],
        width: int,
        both_strands: bool = False,
        *,
        prior: float = 0.0,
    ) -> None:
        self.width = as_whole("width", width)
        self.both_strands, self.prior = as_flag("both_strands", both_strands), as_prior(prior)
        die = Distribution(4).but(labels=LETTERS)
        self.parameters = MotifParams._make([die.repeated(self.width), die])
        names, self.sequences = _dna.as_sequences(sequences, self.width)
        self.source = source_of(sequences)
        self._sites = _dna.Sites(names, self.sequences, self.width, self.both_strands)

    def _by_strand(self, params: MotifParams) -> list[Array]:
        r, _ = ragged_posterior(self._log_joint(self.check_params(params)), self._sites.sizes)
        by_sequence = np.split(r, self._sites.firsts[1:])
        return [each.reshape(1 + self.both_strands, -1) for each in by_sequence]

    def site_posteriors(self, params: MotifParams) -> list[Array]:
        """For each sequence, the probability that its site begins at each place, on either strand.

        A sequence of L letters gets an array of shape (L − width + 1,).
        """
        return [r.sum(axis=0) for r in self._by_strand(params)]

    def best_sites(self, params: MotifParams) -> list[Site]:
        """The likeliest site of each sequence. Of sites that tie, the first on the strand "+"."""
        sites = []
        for sequence, r in zip(self.sequences, self._by_strand(params), strict=True):
            strand, start = divmod(int(r.round(10).argmax()), r.shape[1])
            window = sequence[start : start + self.width]
            letters = window.translate(_COMPLEMENT)[::-1] if strand else window
            sites.append(Site(start, "+-"[strand], letters, float(r[strand, start])))
        return sites

    def start_from(self, window: str, weight: float = 0.5) -> MotifParams:
        """A start that leans towards one word, on the background of all the sequences' letters.

        Each letter of `window` gets the probability `weight`, and the other three share the
        rest. An N leans no way. With a weight of 1 the others get 0, and EM keeps them there.
        """
        window = _dna.as_dna("window", window)
        if len(window) != self.width:
            raise ValueError(f"window has {len(window)} letters: give {self.width}, the width.")
        weight = as_number("weight", weight)
        if not 0.25 <= weight <= 1:
            raise ValueError(f"weight is {weight:g}: give a probability from 0.25 to 1.")
        rows = np.vstack([np.where(np.eye(4), weight, (1 - weight) / 3), np.full(4, 0.25)])
        counts = self._sites.letters + self.prior
        return MotifParams(rows[_dna.encoded(window)], counts / counts.sum())

    def default_start(self) -> MotifParams:
        """The word that leads highest: of those in the data, and of shifts by a few letters."""
        return starts.best(self, self._sites)

    def random_start(self, rng: np.random.Generator) -> MotifParams:
        """A window drawn from the data, smoothed, and shaken a little so that no letters tie."""
        motif, background = self.start_from(_dna.decoded(rng.choice(self._sites.windows.T)))
        return MotifParams(0.9 * motif + 0.1 * rng.dirichlet(np.ones(4), self.width), background)

    def check_params(self, params: MotifParams) -> MotifParams:
        checked = MotifParams(*super().check_params(params))
        if self.prior:
            for name, part in checked._asdict().items():
                refuse(f"start.{name}", part, part == 0, "the prior rules out zeros, so smooth it")
        return checked

    def expected_log_likelihood(self, stats: Array, params: MotifParams) -> float:
        """Q, without the constant that the uniform choice of a site adds."""
        return weighted_log(stats, _stacked(params))

    def log_prior(self, params: MotifParams) -> float:
        """The log density of the Dirichlet prior behind the pseudocounts, up to a constant."""
        if not self.prior:
            return 0.0
        table = _stacked(params)
        return weighted_log(np.full_like(table, self.prior), table)

    def sample(
        self, params: MotifParams, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[list[str], list[Site]]:
        """Simulate n sequences, as long as the model's own in turn: (sequences, their sites)."""
        (motif, background), rng = self.check_params(params), as_generator(seed)
        sequences, sites = [], []
        for i in range(as_whole("n", n)):
            rest = len(self.sequences[i % len(self.sequences)]) - self.width
            letters = _dna.decoded(rng.choice(4, rest, p=background))
            word, start = (
                _dna.decoded([rng.choice(4, p=row) for row in motif]),
                int(rng.integers(rest + 1)),
            )
            turned = self.both_strands and rng.random() < 0.5
            written = word.translate(_COMPLEMENT)[::-1] if turned else word
            sequences.append(letters[:start] + written + letters[start:])
            sites.append(Site(start, "+-"[turned], word, 1.0))
        return sequences, sites

    def simulated(self, params: MotifParams, rng: np.random.Generator) -> Self:
        """The same model, on as many simulated sequences."""
        return self.with_data(self.sample(params, len(self.sequences), rng)[0])

    def with_data(self, batch: Iterable[str]) -> Self:
        """The same width, strands and prior, on other sequences."""
        return type(self)(batch, self.width, self.both_strands, prior=self.prior)


def _stacked(params: MotifParams) -> Array:
    """A fresh table in the layout of the statistics."""
    motif, background = params
    return np.vstack([background, motif], dtype=np.float64)
