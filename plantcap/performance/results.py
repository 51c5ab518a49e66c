"""From whatever an estimator returns to arrays of estimates and limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from plantcap.estimators.statistics import rounded
from plantcap.exact.series import Floats
from plantcap.models import Estimate, Interval, intervals
from plantcap.performance.rationals import half_up, to_fmpq
from plantcap.validate import InputError

_NUMBER = int | float | np.bool_ | fmpq | fmpz | Real | Decimal
_PLAIN = {bool, int, float, np.bool_, np.int64, np.float64}
_OWN = "its own"


@dataclass(frozen=True)
class Options:
    """The arguments of `evaluate` that say how a function is applied."""

    exact: bool = False
    rounded: bool = False
    interval: str | None = None
    level: float = 0.95
    vectorised: bool = False


@dataclass
class Applied:
    """A function's results on each outcome. NaN stands for no estimate.

    `limits` has a lower and an upper column, and `interval` says what kind they are.
    """

    value: Floats
    fractions: Any = None
    se: Floats | None = None
    limits: Floats | None = None
    interval: str | None = None
    from_floats: bool = False

    def mapped(self, change: Callable[[Any], Any]) -> "Applied":
        """With each of its arrays changed."""
        arrays = {name: a for name, a in vars(self).items() if isinstance(a, np.ndarray)}
        changed: dict[str, Any] = {name: change(a) for name, a in arrays.items()}
        return replace(self, **changed)

    @classmethod
    def joined(cls, parts: Sequence["Applied"]) -> "Applied":
        """The results on several sets of outcomes, one after another."""
        if len({part.interval for part in parts}) > 1:
            raise InputError("an estimator gave an interval for some studies and none for others")
        arrays = [name for name, a in vars(parts[0]).items() if isinstance(a, np.ndarray)]
        whole: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays
        }
        return replace(parts[0], from_floats=any(part.from_floats for part in parts), **whole)


def are_plain(results: list[Any]) -> bool:
    """Whether they are all ordinary numbers, which need no `parsed`."""
    return set(map(type, results)) <= _PLAIN and all(np.array(results, dtype=float) > -np.inf)


def parsed(result: Any, options: Options, may_be_absent: bool) -> tuple[Any, list[float]]:
    """One study's estimate, and its limits if it has any."""
    limits = []
    if isinstance(result, Estimate):
        if options.interval:
            limits = list(result.interval(options.level, options.interval))
        result = result.exact if options.exact and math.isfinite(result.value) else result.value
    elif isinstance(result, tuple):
        if len(result) == 2 and isinstance(result[1], Interval | tuple):
            result = result[0], *result[1]
        if len(result) != 3:
            raise InputError("it must return an estimate, or (estimate, lower, upper)")
        result, *limits = result
    is_absent = may_be_absent and isinstance(result, float) and math.isnan(result)
    number = result if is_absent else _number(result, "its estimate")
    if float(number) == -math.inf:
        raise InputError("its estimate is minus infinity")
    limits = [float(_number(limit, "a limit of its interval")) for limit in limits]
    if limits and limits[0] > limits[1]:
        raise InputError(f"its lower limit, {limits[0]:g}, is above its upper, {limits[1]:g}")
    return number, limits


def _number(value: Any, what: str) -> Any:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, _NUMBER):
        raise InputError(f"{what} is {value!r:.60}, which is not a number")
    if math.isnan(float(value)):
        raise InputError(f"{what} is NaN")
    return value


def of_numbers(numbers: Any, options: Options, limits: Any = None) -> Applied:
    """The estimates, rounded or in fractions if that is asked for, with any limits of their own."""
    values = np.array(numbers, dtype=float)
    applied = Applied(rounded(values) if options.rounded else values)
    if limits is not None:
        applied.limits, applied.interval = np.asarray(limits), _OWN
    if not options.exact:
        return applied
    is_finite = np.isfinite(values)
    fractions = [to_fmpq(n) if finite else fmpq(0) for n, finite in zip(numbers, is_finite)]
    if options.rounded:
        fractions = [half_up(fraction) for fraction in fractions]
    applied.value[is_finite] = np.array(fractions, dtype=float)[is_finite]
    applied.fractions = np.array(fractions, dtype=object)
    applied.from_floats = any(isinstance(n, float) and f.q > 1 for n, f in zip(numbers, fractions))
    return applied


def limits_from_se(value: Floats, se: Floats, x: Floats, method: str, level: float) -> Floats:
    """As in `Estimate.interval`, an infinite estimate or s.e. gives x and upwards."""
    finite = np.isfinite(value) & np.isfinite(se)
    if method == "normal":
        margin = intervals.normal_quantile(level) * np.where(finite, se, 0)
        limits = np.array([value - margin, value + margin]).T
    else:
        limits = np.empty((len(x), 2))
        each = zip(value[finite].tolist(), se[finite].tolist(), x[finite].tolist())
        limits[finite] = np.reshape([intervals.lognormal(*one, level) for one in each], (-1, 2))
    limits[~finite, 0], limits[~finite, 1] = x[~finite], np.inf
    return limits
