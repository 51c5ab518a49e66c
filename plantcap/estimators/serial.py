"""The serial-number note: two samples of sizes n1 and n2, with m2 in both, and numbered marks."""

from collections.abc import Callable

from flint import fmpq, fmpz

from plantcap import validate
from plantcap.exact.numbers import Exact
from plantcap.exact.series import binomial
from plantcap.validate import InputError


def _checked(n1: int, n2: int, m2: int, least: int = 1) -> tuple[int, int, int]:
    n1, n2 = validate.count("n1", n1, least=1), validate.count("n2", n2, least=1)
    return n1, n2, validate.count("m2", m2, least, most=min(n1, n2))


def lincoln_petersen(n1: int, n2: int, m2: int) -> fmpq:
    """n1 n2/m2."""
    n1, n2, m2 = _checked(n1, n2, m2)
    return Exact(n1 * n2, m2)


def chapman(n1: int, n2: int, m2: int) -> fmpq:
    """(n1 + 1)(n2 + 1)/(m2 + 1) - 1."""
    n1, n2, m2 = _checked(n1, n2, m2, least=0)
    return Exact((n1 + 1) * (n2 + 1), m2 + 1) - 1


def tank_corrected(n1: int, n2: int, m2: int, largest: int, as_printed: bool = False) -> fmpq:
    """Petersen's estimate times n1 over the German-tank estimate of n1 from the `largest` mark.

    The note divides by n2 where the number of marks seen, m2, belongs; `as_printed` keeps that.
    """
    n1, n2, m2 = _checked(n1, n2, m2)
    largest = validate.count("largest", largest, least=m2, most=n1)
    tank = (1 + Exact(1, n2 if as_printed else m2)) * largest - 1
    return lincoln_petersen(n1, n2, m2) * n1 / tank


def union(n1: int, n2: int, m2: int, p1: float | None = None, p2: float | None = None) -> fmpq:
    """The number seen over the chance of being seen. An unknown p1 or p2 is estimated."""
    n1, n2, m2 = _checked(n1, n2, m2, least=0 if p1 and p2 else 1)
    first = Exact(m2, n2) if p1 is None else validate.proportion("p1", p1)
    second = Exact(m2, n1) if p2 is None else validate.proportion("p2", p2)
    return Exact(n1 + n2 - m2) / (1 - (1 - first) * (1 - second))


def bias_and_mse(
    N: int, n1: int, n2: int, estimator: Callable[[int, int], fmpq]
) -> tuple[fmpq, fmpq]:
    """The exact bias and mean square error of estimator(m2, largest), given m2 > 0."""
    n1, n2, _ = _checked(n1, n2, 1)
    if validate.count("N", N) < max(n1, n2):
        raise InputError(f"N is {N:,}, fewer than a sample of {max(n1, n2):,}")
    validate.affordable("this exact sum", n1 * min(n1, n2), 1e5, "use smaller samples")
    total, bias, mse = fmpz(0), fmpq(0), fmpq(0)
    for m2 in range(max(1, n1 + n2 - N), min(n1, n2) + 1):
        unmarked = binomial(N - n1, n2 - m2)
        for largest in range(m2, n1 + 1):
            ways, error = unmarked * binomial(largest - 1, m2 - 1), estimator(m2, largest) - N
            total, bias, mse = total + ways, bias + ways * error, mse + ways * error**2
    return Exact(bias / total), Exact(mse / total)
