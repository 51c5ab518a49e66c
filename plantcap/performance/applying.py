"""Apply an estimator, named or the user's own, to some outcomes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plantcap.estimators.names import Named
from plantcap.exact.series import Floats, Ints
from plantcap.performance import results
from plantcap.performance.results import Applied, Options
from plantcap.performance.study import Columns, NotListed, NotSummable, Outcomes, Statistic, Study
from plantcap.validate import InputError

Function = Callable[[Study], Any]
_FROM_THE_SE = ("normal", "log-normal")
_OF_ONE_STUDY = {"matrix", "plant_matrix", "rng"}
_ONE_BY_ONE, _AT_ONCE = 50_000, 2_000_000  # outcomes in a block
_TRIED_AGAIN = 5000  # outcomes, to see whether a function is random
_MOST_BITS = 4e7  # in the denominators of all the estimates
# The largest grid of outcomes that is worth summing over, by the cost of each.
_CELLS_IF_VECTORISED, _CELLS_IF_PLAIN, _CELLS_IF_COSTLY = 2.5e7, 6e6, 1e5


@dataclass
class Applier:
    """One function of a study, and what it has been seen to read so far."""

    label: str
    function: Named | Function
    options: Options
    read: set[Statistic] = field(default_factory=set)

    @property
    def is_named(self) -> bool:
        """Whether it is one of ours, and so known to give one answer for one study."""
        return isinstance(self.function, Named)

    @property
    def most_cells(self) -> float:
        """How large a sum is worth its while."""
        if not isinstance(self.function, Named):
            if self.options.vectorised:
                return _CELLS_IF_VECTORISED
            reads_every_frequency = "frequencies" in self.read
            return _CELLS_IF_COSTLY if reads_every_frequency else _CELLS_IF_PLAIN
        is_vectorised = self.function.many and not self._inverts_the_model(self.function)
        return _CELLS_IF_VECTORISED if is_vectorised else _CELLS_IF_COSTLY

    def on(self, outcomes: Outcomes, rows: Ints) -> Applied:
        """Its results on these rows. Raises `NotListed` if it reads what they do not hold."""
        if not len(rows):
            return Applied(np.zeros(0), np.zeros(0, dtype=object) if self.options.exact else None)
        if outcomes.simulated:
            return self._on(outcomes, rows)
        # A few outcomes show early whether the sum is worth starting.
        if self.options.exact:
            _check_length(self._on(outcomes, _typical(outcomes, rows, 16)), len(rows))
        if self.is_named:
            return self._on(outcomes, rows)
        few = _typical(outcomes, rows, 4)
        self._repeat(outcomes, few, self._on(outcomes, few))
        applied = self._on(outcomes, rows)
        again = _to_try_again(outcomes.probabilities[rows])
        self._repeat(outcomes, rows[again], applied.mapped(lambda values: values[again]))
        return applied

    def _repeat(self, outcomes: Outcomes, rows: Ints, first: Applied) -> None:
        """A function that gives two answers for one study is random."""
        second = self._on(outcomes, rows)
        pairs: list[Any] = [(first.value, second.value), (first.limits, second.limits)]
        if not all(np.array_equal(a, b, equal_nan=a is not None) for a, b in pairs):
            raise NotSummable(f"{self.label} gives two answers for one study")

    def _on(self, outcomes: Outcomes, rows: Ints) -> Applied:
        if isinstance(self.function, Named):
            return self._named(self.function, outcomes, rows)
        if self.options.vectorised and not self.options.exact:
            return self._from_arrays(self._at_once(self.function, outcomes, rows))
        return self._parsed(self._each(self.function, outcomes, rows), outcomes, rows)

    def _columns(self, outcomes: Outcomes, rows: Ints, as_arrays: bool = False) -> Columns:
        return Columns(outcomes, rows, self.read, self.options.level, as_arrays)

    def _each(self, function: Function, outcomes: Outcomes, rows: Ints) -> list[Any]:
        """function(study) for each row."""
        returned: list[Any] = []
        for start in range(0, len(rows), _ONE_BY_ONE):
            columns = self._columns(outcomes, rows[start : start + _ONE_BY_ONE])
            try:
                for i in range(len(columns.rows)):
                    returned.append(function(Study(columns, i)))
            except Exception as error:
                if not columns.has_missed:
                    raise self._failure(Study(columns, i), error) from error
            if columns.has_missed:
                raise NotListed
        return returned

    def _once_for_alike(self, function: Function, outcomes: Outcomes, rows: Ints) -> list[Any]:
        """The same, with one call for all the rows that a named estimator cannot tell apart."""
        while not self.read & _OF_ONE_STUDY:
            known = set(self.read)
            keys = np.column_stack([0 * rows, *(outcomes.statistic(key)[rows] for key in known)])
            _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            returned = self._each(function, outcomes, rows[first])
            if self.read == known:
                return [returned[i] for i in place.ravel().tolist()]
        return self._each(function, outcomes, rows)

    def _at_once(self, function: Function, outcomes: Outcomes, rows: Ints) -> Floats:
        """A vectorised function's results, with the studies along the last axis."""
        parts = []
        for start in range(0, len(rows), _AT_ONCE):
            columns = self._columns(outcomes, rows[start : start + _AT_ONCE], as_arrays=True)
            try:
                result = np.asarray(function(Study(columns, slice(None))), dtype=float)
                parts.append(result + np.zeros(len(columns.rows)))
            except Exception as error:
                if not columns.has_missed:
                    refusal = type(error) if isinstance(error, InputError) else InputError
                    raise refusal(f"{self.label} cannot be used: {_cause(error)}") from error
            if columns.has_missed:
                raise NotListed
        return np.concatenate(parts, axis=-1)

    def _failure(self, study: Study, error: Exception) -> InputError:
        message = f"{self.label} failed on the study with {study}: {_cause(error)}"
        if isinstance(error, ArithmeticError) or type(error) is ValueError:
            if study.has_recapture:
                message += ". However rare, that study can occur; `given` can leave it out"
            else:
                message += '. That study has no recapture; no_recapture="condition" leaves it out'
        return InputError(message)

    def _parsed(self, returned: list[Any], outcomes: Outcomes, rows: Ints) -> Applied:
        """From whatever a function returned for each study."""
        if results.are_plain(returned):
            return results.of_numbers(returned, self.options)
        pairs = []
        for row, result in zip(rows, returned):
            try:
                pairs.append(results.parsed(result, self.options, may_be_absent=self.is_named))
            except InputError as error:
                study = Study(self._columns(outcomes, np.array([row])), 0)
                raise self._failure(study, error) from None
        numbers, limits = zip(*pairs)
        if any(limits) and not all(limits):
            raise InputError(f"{self.label} gave an interval for some studies and none for others")
        return results.of_numbers(numbers, self.options, limits if any(limits) else None)

    def _from_arrays(self, arrays: Floats) -> Applied:
        """From what a user's vectorised function returned."""
        if arrays.shape[:-1] not in ((), (3,), (4,)):
            raise InputError(f"{self.label} must return estimates, or (estimates, lower, upper)")
        if np.isnan(arrays).any():
            raise InputError(f"{self.label} gave NaN for some studies")
        estimates, *more = np.atleast_2d(arrays)
        limits = np.transpose(more[:2]) if more else None
        applied = results.of_numbers(estimates, self.options, limits)
        applied.se = more[2] if len(more) == 3 else None
        return applied

    def _inverts_the_model(self, named: Named) -> bool:
        return bool(named.model) and self.options.interval not in (None, *_FROM_THE_SE)

    def _named(self, named: Named, outcomes: Outcomes, rows: Ints) -> Applied:
        method, level = self.options.interval, self.options.level
        values = se = None
        if method and named.with_variance:
            values, variances = self._at_once(named.with_variance, outcomes, rows)
            se = np.sqrt(np.maximum(variances, 0))
        if self.options.exact or not named.many:
            applied = self._parsed(self._once_for_alike(named.one, outcomes, rows), outcomes, rows)
        else:
            values = self._at_once(named.many, outcomes, rows) if values is None else values
            applied = results.of_numbers(values, self.options)
        if se is not None:
            applied.se = np.where(np.isnan(se), np.inf, se)
        if applied.se is not None and method in _FROM_THE_SE:
            seen = self._at_once(_least_possible, outcomes, rows)
            applied.limits = results.limits_from_se(applied.value, applied.se, seen, method, level)
            applied.interval = method
        elif method and (model := named.model):

            def limits(s: Study) -> tuple[float, ...]:
                return tuple(model(s).estimate(s.distinct).interval(level, method))

            applied.limits = np.array(self._once_for_alike(limits, outcomes, rows), dtype=float)
            applied.interval = method
        return applied


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _typical(outcomes: Outcomes, rows: Ints, count: int) -> Ints:
    """Some of the rows, spread evenly through their probability."""
    below = np.cumsum(outcomes.probabilities[rows])
    return rows[np.searchsorted(below, below[-1] * ((np.arange(count) + 0.5) / count))]


def _to_try_again(p: Floats) -> Ints:
    """The likeliest outcomes and a spread of the rest, repeated if there are few."""
    if len(p) <= _TRIED_AGAIN:
        return np.resize(np.arange(len(p)), max(len(p), 64))
    likeliest = np.argpartition(-p, _TRIED_AGAIN)[:_TRIED_AGAIN]
    return np.append(likeliest, np.arange(0, len(p), len(p) // 500))


def _check_length(sample: Applied, outcomes: int) -> None:
    """The sum's denominator can be as long as all the estimates' together."""
    bits = np.mean([fraction.q.bit_length() for fraction in sample.fractions])
    if bits * outcomes > _MOST_BITS:
        raise NotSummable("the fractions are too long", too_large=True)


def _least_possible(s: Study) -> Any:
    """The number known to exist. Procedure I knows only of those that it marked."""
    if getattr(s.design, "procedure", None) == "I":
        return s.design.marked + 0 * s.trials
    return s.distinct
