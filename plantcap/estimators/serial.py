"""The serial-number note: two samples of sizes n1 and n2, with m2 in both, and numbered marks."""

from flint import fmpq

from plantcap import validate
from plantcap.estimators.arithmetic import Number
from plantcap.estimators.classic import TwoSamples, lincoln_petersen
from plantcap.exact.numbers import Exact


def _checked(n1: int, n2: int, m2: int, least: int = 1) -> tuple[int, int, int]:
    n1, n2 = validate.count("n1", n1, least=1), validate.count("n2", n2, least=1)
    return n1, n2, validate.count("m2", m2, least, most=min(n1, n2))


def tank_corrected(n1: int, n2: int, m2: int, largest: int, as_printed: bool = False) -> fmpq:
    """Petersen's estimate times n1 over the German-tank estimate of n1 from the `largest` mark.

    The note divides by n2 where the number of marks seen, m2, belongs; `as_printed` keeps that.
    """
    n1, n2, m2 = _checked(n1, n2, m2)
    largest = validate.count("largest", largest, least=m2, most=n1)
    tank = (1 + Exact(1, n2 if as_printed else m2)) * largest - 1
    petersen: Number = lincoln_petersen(TwoSamples(n1, n2, m2)).value
    return petersen * n1 / tank


def union(n1: int, n2: int, m2: int, p1: float | None = None, p2: float | None = None) -> fmpq:
    """The number seen over the chance of being seen. An unknown p1 or p2 is estimated."""
    n1, n2, m2 = _checked(n1, n2, m2, least=0 if p1 and p2 else 1)
    first = Exact(m2, n2) if p1 is None else validate.proportion("p1", p1)
    second = Exact(m2, n1) if p2 is None else validate.proportion("p2", p2)
    return Exact(n1 + n2 - m2) / (1 - (1 - first) * (1 - second))
