"""Sengupta & De's sequential procedures: mark k, then draw until m marked ones turn up.

I: draws are put back. II: draws are kept out. III: draws are marked and put back.
N includes the k marked individuals.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq, fmpz

from plantcap import validate
from plantcap.estimators.arithmetic import Number, number
from plantcap.estimators.unbiased import cue
from plantcap.exact.numbers import Exact
from plantcap.exact.series import Ints, binomial
from plantcap.models import Continuous, Estimates
from plantcap.validate import InputError

PROCEDURES = ("I", "II", "III")


class ExactEstimate(NamedTuple):
    """An unbiased estimate of N and an unbiased estimate of its variance."""

    value: fmpq
    variance: fmpq


@dataclass(frozen=True)
class Sequential:
    """One procedure, with k individuals `marked` first, stopping at m `recaptures`.

    >>> Sequential("III", marked=1, recaptures=1).estimate(trials=5).value
    15
    """

    procedure: str
    marked: int
    recaptures: int

    def __post_init__(self) -> None:
        validate.choice("procedure", self.procedure, PROCEDURES)
        for name in ("marked", "recaptures"):
            object.__setattr__(self, name, validate.count(name, getattr(self, name), least=1))
        if self.procedure == "II" and self.recaptures > self.marked:
            raise InputError(
                f"recaptures is {self.recaptures:,}, but procedure II keeps its draws out "
                f"and has only {self.marked:,} marked"
            )

    def estimate(self, trials: int) -> ExactEstimate:
        """From S, the number of draws that it took (sections 1 and 2)."""
        k, m = self.marked, self.recaptures
        S = validate.count("trials", trials, least=m)
        if self.procedure != "III":
            return ExactEstimate(*self._in_closed_form(S))
        result = Continuous(sightings=S - 1, plants=k).estimate(distinct=S - m)
        return ExactEstimate(result.exact + k, result.exact_variance)

    def estimates(self, trials: Ints) -> Estimates:
        """The same for many studies, in floats."""
        if self.procedure != "III":
            return Estimates(*self._in_closed_form(trials))
        unmarked = cue(trials - 1, trials - self.recaptures, None, self.marked)
        return Estimates(unmarked.value + self.marked, unmarked.variance)

    def _in_closed_form(self, trials: int | Ints) -> tuple[Number, Number]:
        k, m, S = self.marked, self.recaptures, number(trials)
        rising = S * (S + 1) / (m * (m + 1))
        if self.procedure == "I":
            value = k * S / m
            return value, value**2 - k * k * rising
        M = (k + 1) * S / m  # estimates N + 1
        return M - 1, M**2 + M - (k + 1) * (k + 2) * rising

    def _population(self, N: int) -> int:
        return validate.count("N", N, least=self.marked)

    def _complete_sums(self, N: int) -> tuple[list[fmpz], list[fmpz]]:
        """g_(m-1) and g_m of (2.3), over s!, for s = 0..N - k."""
        k, m = self.marked, self.recaptures
        validate.affordable("this exact distribution", N * (N + m * m), 1e7, "use plantcap.plan")
        before = sums = [fmpz(1)] * (N - k + 1)
        for _ in range(m):
            before, sums = sums, list(accumulate(i * h for i, h in enumerate(sums, start=k)))
        return before, sums

    def distribution(self, N: int, most_trials: int | None = None) -> dict[int, fmpq]:
        """S -> its probability. Procedure I can go on for ever, so it needs `most_trials`."""
        k, m, N = self.marked, self.recaptures, self._population(N)
        if most_trials is None and self.procedure == "I":
            raise InputError("procedure I has no longest run; give most_trials")
        most = N - k + m if most_trials is None else validate.count("most_trials", most_trials)
        validate.affordable("this exact distribution", most, 3000, "use plantcap.plan")
        if self.procedure == "I":
            return {
                S: binomial(S - 1, m - 1) * Exact(k, N) ** m * Exact(N - k, N) ** (S - m)
                for S in range(m, most + 1)
            }
        trials = range(m, min(most, N - k + m) + 1)
        if self.procedure == "II":
            total = binomial(N, k)
            return {
                S: Exact(binomial(S - 1, m - 1) * binomial(N - S, k - m), total) for S in trials
            }
        chances = {}
        lead: fmpq = Exact(1, fmpz(N) ** m)
        for s, (S, h) in enumerate(zip(trials, self._complete_sums(N)[0])):
            chances[S] = lead * (s + k) * h  # (2.2)
            lead *= Exact(N - k - s, N)
        return chances

    def average_sample_number(self, N: int) -> fmpq:
        """E[S]."""
        k, m, N = self.marked, self.recaptures, self._population(N)
        if self.procedure == "III":
            return sum((S * p for S, p in self.distribution(N).items()), start=Exact(0))
        return Exact(m * N, k) if self.procedure == "I" else Exact(m * (N + 1), k + 1)

    def variance(self, N: int) -> fmpq:
        """The variance of the estimate."""
        k, m, N = self.marked, self.recaptures, self._population(N)
        if self.procedure == "I":
            return Exact(N * (N - k), m)
        if self.procedure == "II":
            return Exact((N + 1) * (N - k) * (k + 1 - m), m * (k + 2))
        terms = zip(self.distribution(N).values(), *self._complete_sums(N))
        return sum((p * (Exact(g, before) - N) ** 2 for p, before, g in terms), start=Exact(0))
