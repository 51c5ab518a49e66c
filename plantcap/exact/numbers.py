"""FLINT's fractions and integers, taught to mix with Python's own `Fraction` and `float`.

A plain `fmpq` is unequal to every `Fraction`, and cannot be added to one. So each exact value that
plantcap hands out is an `Exact` or a `Whole`, and so is whatever is calculated from it.
"""

from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

from flint import fmpq, fmpz


class Exact(fmpq):
    """An `fmpq` that mixes with `Fraction` and `float`.

    >>> Exact(16, 7) == Fraction(16, 7), Exact(16, 7) - Fraction(2), Exact(1, 2) * 0.5
    (True, 2/7, 0.25)
    """

    __hash__ = fmpq.__hash__

    @property
    def numerator(self) -> Any:
        """As a Python integer, which `Fraction` needs. `p` is FLINT's."""
        return int(self.p)

    @property
    def denominator(self) -> Any:
        """As a Python integer. `q` is FLINT's."""
        return int(self.q)

    def __reduce__(self) -> tuple[Any, ...]:
        return Exact, (self.p, self.q)


class Whole(fmpz):
    """An `fmpz` that mixes with `Fraction` and `float`."""

    __hash__ = fmpz.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return Whole, (int(self),)


def as_exact(value: Any) -> Any:
    """Any kind of fraction as an `Exact`, and an `fmpz` as a `Whole`. The rest are unchanged."""
    if isinstance(value, Fraction):
        return Exact(value.numerator, value.denominator)
    if isinstance(value, fmpq):
        return Exact(value)
    return Whole(value) if isinstance(value, fmpz) else value


def _mixing(plain: Any, name: str) -> Callable[..., Any]:
    """FLINT's operator of this name, with the other number converted to suit it."""

    def operator(self: Any, *others: Any) -> Any:
        other = others[0] if len(others) == 1 else None
        if isinstance(other, float):
            return getattr(float(self), name)(other)
        if isinstance(other, Fraction | fmpq) and hasattr(fmpq, name) and "pow" not in name:
            return as_exact(getattr(fmpq, name)(fmpq(self), as_exact(other)))
        if isinstance(other, Integral):  # such as NumPy's
            others = (int(other),)
        return as_exact(getattr(plain, name)(self, *others))

    return operator


_OPERATORS = "eq ne lt le gt ge neg pos abs add radd sub rsub mul rmul truediv rtruediv pow"
for _name in [f"__{word}__" for word in _OPERATORS.split()]:
    setattr(Exact, _name, _mixing(fmpq, _name))
    setattr(Whole, _name, _mixing(fmpz, _name))
Rational.register(Exact)
