"""Between the kinds of number that an estimator may return, and FLINT's and Python's fractions."""

from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, NamedTuple

from flint import fmpq, fmpz

_SIMPLE = 10**6  # the largest denominator that a float is taken to stand for
_LONG = 10_000  # bits; Python refuses to print an integer much longer than this


def to_fmpq(value: Any) -> fmpq:
    """A finite number, exactly. A float that is the nearest to a simple fraction means that one.

    >>> to_fmpq(100 / 3), to_fmpq(0.1), to_fmpq(Fraction(2, 7))
    (100/3, 1/10, 2/7)
    """
    if isinstance(value, fmpq | fmpz):
        return fmpq(value)
    if isinstance(value, Integral):
        return fmpq(int(value))
    if not isinstance(value, Fraction):
        binary = Fraction(float(value))
        simple = binary.limit_denominator(_SIMPLE)
        value = simple if float(simple) == float(value) else binary
    return fmpq(int(value.numerator), int(value.denominator))


def total(terms: Iterable[fmpq]) -> fmpq:
    """The sum, taken in pairs so that the long denominators meet only at the end."""
    level = list(terms) or [fmpq(0)]
    while len(level) > 1:
        level = [sum(level[i : i + 2], start=fmpq(0)) for i in range(0, len(level), 2)]
    return level[0]


class LongFraction(Fraction):
    """A fraction that is too long to read, or came from floats. It prints as a decimal."""

    def __repr__(self) -> str:
        return f"about {float(self):.12g}"

    __str__ = __repr__


class _LowestTerms(NamedTuple):
    """`Fraction` trusts a `Rational` to be in lowest terms, and so skips its slow gcd."""

    numerator: int
    denominator: int


Rational.register(_LowestTerms)


def half_up(value: fmpq) -> fmpq:
    """Round a fraction half up, as the sources do."""
    return fmpq((value + fmpq(1, 2)).floor())


def to_fraction(value: fmpq, as_decimal: bool = False) -> Fraction:
    """The same number as a `fractions.Fraction`."""
    kind: Any = LongFraction if as_decimal or value.height_bits() > _LONG else Fraction
    return kind(_LowestTerms(int(value.p), int(value.q)))
