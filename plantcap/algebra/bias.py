"""An estimator's bias for every N at once.

P(X = x) = C(N, x) D(x)/A(N), where C(N, x) and A(N) are polynomials in N: thesis (2.6). So the mean
of any function of X is a ratio of polynomials, and any other estimator has the mean of one.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from flint import fmpq, fmpq_poly

from plantcap import validate
from plantcap.algebra.formula import Formula, as_formula
from plantcap.algebra.sufficiency import ConditionalMean, Estimator
from plantcap.estimators.names import NAMED
from plantcap.exact.differences import row
from plantcap.models import Model
from plantcap.validate import InputError

_N = fmpq_poly([0, 1])
_MOST_BITS = 5e7  # that a common denominator adds to a polynomial


def _summed(model: Model, values: Mapping[int, Any]) -> fmpq_poly:
    """The sum of C(N, x) D(x) values[x] over x, by Horner's rule."""
    z = model.possible[-1]
    D, polynomial = row(model._series, z), fmpq_poly(0)
    for x in range(z, -1, -1):
        polynomial = polynomial * (_N - x) / (x + 1) + values.get(x, 0) * D[x]
    return polynomial


def _mean_truth(model: Model, truth: Callable[[Any], Any]) -> Formula:
    """A(N) times the mean of the truth, which may depend on X as the coverage does."""
    known = {"N": Formula(_N), "design": model, "plants": model.plants}
    by_denominator: dict[Formula, dict[int, fmpq_poly]] = defaultdict(dict)
    for x in model.possible:
        study = SimpleNamespace(distinct=x, captures=model.possible[-1], **known)
        try:
            value = as_formula(truth(study))
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"truth must be plain arithmetic on N, distinct, captures and plants: {error}"
            ) from error
        by_denominator[Formula(value.denominator)][x] = value.numerator
    parts = (_summed(model, tops) / bottom for bottom, tops in by_denominator.items())
    return sum(parts, start=Formula(0))


def bias_formula(
    estimator: Estimator, design: Model, truth: Callable[[Any], Any] | None = None
) -> Formula:
    """The bias as a rational function of N, for a `Schnabel`, `Binomial` or `Continuous` design.

    The estimator is a name or a function, as in `evaluate`, and a float that it returns is read as
    a fraction. `truth` is what it estimates, if not N; `lambda s: 0` gives the estimator's mean.

    >>> import plantcap as pc
    >>> bias = pc.bias_formula("pathak", pc.Schnabel([2, 2], plants=1))
    >>> bias
    -(N - 1)*(N - 2)*(N - 3)*(N - 4)/((N + 1)**2*N)
    >>> bias(4), bias(10)
    (0, -1512/605)
    """
    if not isinstance(design, Model):
        raise InputError(
            "a formula needs one design with a fixed number of captures: a Schnabel, Binomial or "
            f"Continuous, not {design!r:.60}"
        )
    z, conditional = design.possible[-1], ConditionalMean(estimator, design)
    validate.affordable("this formula", z, 1000, "use pc.evaluate at some values of N")
    means = conditional.table()
    for x, mean in means.items():
        if not isinstance(mean, fmpq):
            raise InputError(
                f"{conditional.label} has no finite value in some studies with distinct = {x:,}, "
                "so its bias has no formula"
            )
    D = row(design._series, z)
    bits = z * sum((mean * D[x]).q.bit_length() for x, mean in means.items())
    validate.affordable("this formula", bits, _MOST_BITS, "use smaller samples")
    if truth is None and isinstance(estimator, str):
        truth = NAMED[estimator].truth
    A = Formula(_summed(design, dict.fromkeys(design.possible, 1)), least=design.possible[0])
    mean = _summed(design, means) / A
    return mean - (_mean_truth(design, truth) / A if truth else _N)
