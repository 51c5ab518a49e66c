"""A ratio of polynomials in N, in lowest terms, that prints factored."""

from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from plantcap import validate
from plantcap.exact.numbers import Exact, as_exact
from plantcap.validate import InputError

_LONGEST_RUN = 4  # of factors such as (N - 1)(N - 2)(N - 3), before mathematics leaves some out
_LONGEST_TEXT = 3000  # characters, that a notebook shows unasked

Factors = list[tuple[fmpz_poly, int]]  # each with its power


class _Notation(NamedTuple):
    times: str
    power: str


_PYTHON, _LATEX = _Notation("*", "**{}"), _Notation(" ", "^{{{}}}")


class Formula:
    """A rational function of N, which holds from N = `least`. Call it with N for its exact value.

    It takes part in arithmetic with numbers, other formulas and FLINT's `fmpq_poly`, and `==` is
    true only of the same function. As text it is a Python expression.

    >>> N = Formula(fmpq_poly([0, 1]))
    >>> f = (N * N - 1) / (2 * N**2 + 2 * N)
    >>> f, f(10)
    ((N - 1)/(2*N), 9/20)
    """

    def __init__(self, numerator: Any, denominator: Any = 1, least: int = 0) -> None:
        top, bottom = fmpq_poly(numerator), fmpq_poly(denominator)
        if bottom == 0:
            raise ZeroDivisionError("a formula was divided by zero")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.numerator, self.denominator, self.least = top // common, bottom // common, least

    def __call__(self, N: int) -> Exact:
        """The value at N."""
        size = validate.count("N", N, least=self.least, most=validate.MAX_POPULATION)
        if self.denominator(size) == 0:
            raise InputError(f"the formula has no value at N = {size:,}")
        return Exact(self.numerator(size) / self.denominator(size))

    def _with(self, other: "Formula", numerator: fmpq_poly, denominator: fmpq_poly) -> "Formula":
        return Formula(numerator, denominator, max(self.least, other.least))

    def __add__(self, value: Any) -> "Formula":
        other = as_formula(value)
        top = self.numerator * other.denominator + other.numerator * self.denominator
        return self._with(other, top, self.denominator * other.denominator)

    def __mul__(self, value: Any) -> "Formula":
        other = as_formula(value)
        top = self.numerator * other.numerator
        return self._with(other, top, self.denominator * other.denominator)

    def __pow__(self, power: int) -> "Formula":
        top, bottom = self.numerator ** abs(power), self.denominator ** abs(power)
        return Formula(top, bottom, self.least) if power >= 0 else Formula(bottom, top, self.least)

    def __neg__(self) -> "Formula":
        return self * -1

    def __sub__(self, value: Any) -> "Formula":
        return self + -as_formula(value)

    def __rsub__(self, value: Any) -> "Formula":
        return -self + value

    def __truediv__(self, value: Any) -> "Formula":
        return self * as_formula(value) ** -1

    def __rtruediv__(self, value: Any) -> "Formula":
        return self**-1 * value

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, value: object) -> bool:
        try:
            return bool((self - value).numerator == 0)
        except TypeError:
            return NotImplemented

    def __hash__(self) -> int:
        return hash((*self.numerator.coeffs(), *self.denominator.coeffs()))

    def _factored(self) -> tuple[fmpq, Factors, Factors]:
        """The constant, and the factors above and below the line."""
        (a, above), (b, below) = self.numerator.numer().factor(), self.denominator.numer().factor()
        constant = fmpq(a * self.denominator.denom(), b * self.numerator.denom())
        return constant, sorted(above, key=_order), sorted(below, key=_order)

    def _parts(self, notation: _Notation) -> tuple[str, list[str], list[str]]:
        constant, above, below = self._factored()
        sign = "-" if constant < 0 else ""
        top = _product(abs(constant.p), above, notation)
        return sign, top or ["1"], _product(constant.q, below, notation)

    def __str__(self) -> str:
        sign, top, bottom = self._parts(_PYTHON)
        if not bottom:
            return sign + "*".join(top)
        divisor = bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})"
        return f"{sign}{'*'.join(top)}/{divisor}"

    def latex(self) -> str:
        """As LaTeX, for use in mathematics."""
        sign, top, bottom = self._parts(_LATEX)
        if not bottom:
            return sign + " ".join(top)
        return rf"{sign}\frac{{{' '.join(top)}}}{{{' '.join(bottom)}}}"

    def __repr__(self) -> str:
        text = str(self)
        if len(text) <= _LONGEST_TEXT:
            return text
        degrees = f"{self.numerator.degree()} over degree {self.denominator.degree()}"
        return f"<a formula of degree {degrees}; print() gives its {len(text):,} characters>"

    def _repr_latex_(self) -> str | None:
        text = self.latex()
        return rf"$\displaystyle {text}$" if len(text) <= _LONGEST_TEXT else None


def as_formula(value: Any) -> Formula:
    """A whole number, a fraction or a polynomial as a formula. A float could not be exact."""
    if isinstance(value, Formula):
        return value
    if not isinstance(number := as_exact(value), int | fmpz | fmpq | fmpq_poly | fmpz_poly):
        raise TypeError(f"a formula takes whole numbers and fractions, not {value!r:.60}")
    return Formula(number)


def _order(factor: tuple[fmpz_poly, int]) -> tuple[int, fmpq]:
    """The linear factors first, by their roots."""
    polynomial, _ = factor
    return polynomial.degree(), fmpq(-polynomial[0], polynomial.leading_coefficient())


def _power(base: str, power: int, notation: _Notation) -> str:
    return base if power == 1 else base + notation.power.format(power)


def _polynomial(polynomial: fmpz_poly, notation: _Notation) -> str:
    """In brackets, unless it is N alone."""
    terms = []
    for k, coefficient in reversed(list(enumerate(polynomial.coeffs()))):
        if coefficient:
            parts = [] if k and abs(coefficient) == 1 else [str(abs(coefficient))]
            if k:
                parts.append(_power("N", k, notation))
            terms.append(("- " if coefficient < 0 else "+ ") + notation.times.join(parts))
    text = " ".join(terms).removeprefix("+ ")
    return text if text == "N" else f"({text})"


def _runs(factors: Factors) -> list[Factors]:
    """Neighbours that have one power, and that each fall by 1."""
    runs: list[Factors] = []
    for polynomial, power in factors:
        if runs and runs[-1][-1] == (polynomial + 1, power):
            runs[-1].append((polynomial, power))
        else:
            runs.append([(polynomial, power)])
    return runs


def _product(constant: fmpz, factors: Factors, notation: _Notation) -> list[str]:
    written = [] if constant == 1 else [str(constant)]
    for run in _runs(factors):
        texts = [_power(_polynomial(base, notation), power, notation) for base, power in run]
        if notation is _LATEX and len(texts) > _LONGEST_RUN:
            texts[2:-1] = [r"\cdots"]
        written += texts
    return written
