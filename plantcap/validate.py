"""The package's errors, and the checks that users' numbers pass before FLINT sees them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from flint import fmpq, fmpz

MAX_COUNT = 10**10
MAX_OCCASIONS = 20_000
MAX_POPULATION = 10**30


class InputError(ValueError):
    """The input is impossible or ambiguous. The message names the value and the cause."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows: the message, since our own stack would tell the user nothing."""
        return [f"{type(self).__name__}: {self}"]


class TooLargeError(InputError):
    """The request would exhaust time or memory, so it is refused before it starts."""


def _as_fraction(value: object) -> Fraction | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral | fmpz):
        return Fraction(int(value))
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        # Through the decimal text, so that 0.95 means 19/20 and not its binary neighbour.
        return Fraction(str(float(value)))
    return None


def count(name: str, value: object, least: int = 0, most: int = MAX_COUNT) -> int:
    """Return `value` as an int, or say why it cannot be a count."""
    number = value if type(value) is int else _as_fraction(value)
    if number is None or number.denominator != 1:
        raise InputError(f"{name} must be a whole number, not {_shown(value)}")
    if number > most:
        raise TooLargeError(f"{name} is {_shown(value)}, above the limit of {most:,}")
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {_shown(value)}")
    return int(number)


def counts(name: str, values: object) -> tuple[int, ...]:
    """Return one count per occasion."""
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list with one number per sample, not {_shown(values)}")
    listed = list(values)
    count(f"the number of {name}", len(listed), least=1, most=MAX_OCCASIONS)
    return tuple(count(f"{name}[{j}]", value) for j, value in enumerate(listed))


def positive(name: str, value: object) -> fmpq:
    """Return a positive number as an exact rational."""
    number = _as_fraction(value)
    if number is None or number <= 0:
        raise InputError(f"{name} must be a positive number, not {_shown(value)}")
    return fmpq(number.numerator, number.denominator)


def non_negative(name: str, value: object) -> fmpq:
    """Return zero or a positive number as an exact rational."""
    number = _as_fraction(value)
    if number is None or number < 0:
        raise InputError(f"{name} must be zero or a positive number, not {_shown(value)}")
    return fmpq(number.numerator, number.denominator)


def probability(name: str, value: object) -> fmpq:
    """Return a number above 0 and at most 1 as an exact rational."""
    number = _as_fraction(value)
    if number is None or not 0 < number <= 1:
        raise InputError(f"{name} must be above 0 and at most 1, not {_shown(value)}")
    return fmpq(number.numerator, number.denominator)


def proportion(name: str, value: object) -> fmpq:
    """Return a number strictly between 0 and 1 as an exact rational."""
    number = _as_fraction(value)
    if number is None or not 0 < number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {_shown(value)}")
    return fmpq(number.numerator, number.denominator)


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}; not {_shown(value)}")
    return value


def affordable(what: str, cost: float, limit: float, advice: str) -> None:
    """Refuse work whose cost, in any unit, is beyond the limit."""
    if cost > limit:
        raise TooLargeError(
            f"{what} would need about {cost / limit:,.1f} times the allowed time or memory; "
            f"{advice}"
        )


def _shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 200:
        return f"a number of about {int(value.bit_length() * math.log10(2))} digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
