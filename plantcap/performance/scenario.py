"""One design in one population: sum what can be summed, and simulate the rest."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from flint import fmpq

from plantcap import validate
from plantcap.estimators.names import Named
from plantcap.models import Model
from plantcap.performance import simulator, sums
from plantcap.performance.applying import Applier, Function
from plantcap.performance.designs import Design
from plantcap.performance.population import Population
from plantcap.performance.results import Applied, Options
from plantcap.performance.study import NotListed, NotSummable, Outcomes, Statistic
from plantcap.performance.summary import Scored
from plantcap.validate import InputError, TooLargeError

Estimator = Named | Function
_MOST_KEPT = 200_000  # outcomes of one sum
_MOST_RESULTS = 2e7  # of all the estimators on all the replicates
_PILOT_STUDIES, _PILOT_CELLS = 2, 1e6


@dataclass(frozen=True)
class Question:
    """The arguments of `evaluate` that hold for all its rows."""

    options: Options
    no_recapture: str = "keep"
    given: Function | None = None
    truth: Function | None = None
    against: Estimator | None = None
    always_simulate: bool = False
    replicates: int = 10_000
    seed: int = 0


class _Trial:
    """The functions that make one row. They must all see the same outcomes."""

    def __init__(self, label: str, estimator: Estimator, question: Question) -> None:
        options, given, against = question.options, question.given, question.against
        unrounded = replace(options, rounded=False, interval=None)
        truth = question.truth or (_own_truth(estimator) if isinstance(estimator, Named) else None)
        self.question = question
        self.estimator = Applier(f"the estimator {label!r}", estimator, options)
        self.truth = truth and Applier("truth", truth, unrounded)
        self.given = given and Applier("given", lambda s: np.bool_(given(s)), unrounded)
        self.rival = against and Applier("against", against, replace(options, interval=None))
        self.appliers = [one for one in (self.estimator, self.truth, self.given, self.rival) if one]

    @property
    def read(self) -> frozenset[Statistic]:
        return frozenset().union(*(applier.read for applier in self.appliers))

    def on(self, outcomes: Outcomes) -> Scored:
        """The results on the outcomes that count."""
        rows = np.arange(len(outcomes.probabilities))
        if self.question.no_recapture == "condition":
            rows = rows[outcomes.recaptured]
        if self.given:
            rows = rows[self.given.on(outcomes, rows).value > 0]
        estimates = self._estimates(self.estimator, outcomes, rows)
        rival = self._estimates(self.rival, outcomes, rows) if self.rival else None
        truth = self.truth.on(outcomes, rows) if self.truth else _size(outcomes, len(rows))
        exists = ~np.isnan(estimates.value + (rival.value if rival else 0))
        if not exists.all():
            rows = rows[exists]
            estimates, truth = (one.mapped(lambda a: a[exists]) for one in (estimates, truth))
            rival = rival and rival.mapped(lambda a: a[exists])
        return Scored(
            outcomes.probabilities[rows],
            estimates,
            truth,
            rival,
            weights=None if outcomes.weights is None else outcomes.weights[rows],
            floor=outcomes.floor,
            p_no_recapture=float(outcomes.probabilities[~outcomes.recaptured].sum()),
        )

    def _estimates(self, applier: Applier, outcomes: Outcomes, rows: Any) -> Applied:
        if self.question.no_recapture != "zero":
            return applier.on(outcomes, rows)
        recaptured = outcomes.recaptured[rows]

        def with_zeros(values: Any) -> Any:
            zero = fmpq(0) if values.dtype == object else 0.0
            whole = np.full((len(rows), *values.shape[1:]), zero)
            whole[recaptured] = values
            return whole

        return applier.on(outcomes, rows[recaptured]).mapped(with_zeros)


def _own_truth(named: Named) -> Any:
    return named.truth and Named(named.truth, named.truth)


def _size(outcomes: Outcomes, count: int) -> Applied:
    """N, as the truth of each outcome."""
    fractions = None if outcomes.weights is None else np.full(count, fmpq(outcomes.N))
    return Applied(np.full(count, float(outcomes.N)), fractions)


@dataclass
class Scenario:
    """A design carried out in a population."""

    design: Design
    population: Population
    question: Question
    _sums: dict[tuple[frozenset[Statistic], float], Outcomes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.population = self.population.under(self.design)

    def scores(
        self,
        estimators: Mapping[str, Estimator],
        finish: Callable[[Scored], Any],
        advance: Callable[[float], Any] = float,
    ) -> dict[str, Any]:
        """`finish` of each estimator's results. All that are simulated see the same studies.

        `advance` is told of each share of a row that is done.
        """
        trials = {label: _Trial(label, one, self.question) for label, one in estimators.items()}
        finished, chunks = {}, {}
        for label, trial in trials.items():
            if scored := self._summed(trial):
                finished[label] = finish(scored)
                advance(1)
            else:
                chunks[label] = list[Scored]()
        replicates = self.question.replicates
        results = replicates * len(chunks)
        validate.affordable("this simulation", results, _MOST_RESULTS, "use fewer replicates")
        for outcomes in self._simulated(replicates) if chunks else ():
            for label, parts in chunks.items():
                parts.append(trials[label].on(outcomes))
                advance(outcomes.probabilities.sum())
        for label, parts in chunks.items():
            finished[label] = finish(Scored.joined(parts, replicates))
        return {label: finished[label] for label in estimators}

    def can_be_infinite(self, estimator: Estimator | None) -> bool:
        """Whether a named estimator has no mean, even if a simulation happened not to show it."""
        needs_recapture = isinstance(estimator, Named) and estimator.needs_recapture
        is_kept = self.question.no_recapture == "keep" and self.question.given is None
        if isinstance(self.design, Model):
            can_fail = self.design.possible[-1] <= self.population.N
        else:  # where a recapture may be certain, the outcomes must speak for themselves
            is_certain = 1 in getattr(self.design, "chances", ())
            can_fail = not is_certain and not self.population.has_own_rule
        return needs_recapture and is_kept and can_fail

    def _simulated(self, replicates: int) -> Any:
        # The stream depends on the scenario, so a row is the same whatever else is asked for.
        design_code = zlib.crc32(repr(self.design).encode())
        rng = np.random.default_rng([self.question.seed, self.population.N, design_code])
        return simulator.simulated(self.design, self.population, replicates, rng)

    def _summed(self, trial: _Trial) -> Scored | None:
        """The trial on every outcome, listed in more detail for as long as it reads more."""
        if self.question.always_simulate:
            return None
        self._pilot(trial)
        try:
            while True:
                try:
                    return trial.on(self._outcomes(trial))
                except NotListed:
                    continue
        except NotSummable as reason:
            if self.question.options.exact:
                refusal = TooLargeError if reason.too_large else InputError
                label = trial.estimator.label
                raise refusal(f"{label} gives no fractions: {reason}; drop exact=True") from None
            return None

    def _outcomes(self, trial: _Trial) -> Outcomes:
        """Every outcome of what the trial has read so far. Small sums are kept for other trials."""
        cells, exact = min(one.most_cells for one in trial.appliers), self.question.options.exact
        if outcomes := self._sums.get((trial.read, cells)):
            return outcomes
        outcomes = sums.summed(self.design, self.population, trial.read, exact, cells)
        if len(outcomes.probabilities) < _MOST_KEPT:
            self._sums[trial.read, cells] = outcomes
        return outcomes

    def _pilot(self, trial: _Trial) -> None:
        """Let the functions read what they like of a few whole studies, and note it."""
        cells = simulator.cells_in_one(self.design, self.population.N)
        if all(applier.is_named for applier in trial.appliers):
            # Ours can as well be stopped when they read more, so a pilot only saves some sums.
            is_worthwhile = cells <= _PILOT_CELLS / 100 and not isinstance(self.design, Model)
        else:
            is_worthwhile = cells <= _PILOT_CELLS
        for outcomes in self._simulated(_PILOT_STUDIES) if is_worthwhile else ():
            trial.on(outcomes)
