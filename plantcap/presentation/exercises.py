"""Exercises that answer back: a student's value is judged against a key and its likely slips."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from plantcap.presentation.labels import BLUE, GREY, VERMILION
from plantcap.presentation.output import verdict


class Exercise:
    """The key to one exercise.

    `answer` is a number, a word, a truth value, a tuple of these, or a function that says whether
    a value is right. A number may be off by `within`. `slips` maps wrong answers, of the same
    kinds, to a sentence on what went wrong.

    >>> Exercise(24, slips={27: "Add one to both plant counts."}).judge(27.0)
    (False, 'Add one to both plant counts.')
    """

    def __init__(
        self, answer: Any, slips: Mapping[Any, str] | None = None, within: float = 0
    ) -> None:
        self._answer, self._slips, self._within = answer, dict(slips or {}), within
        for slip in self._slips:
            if not callable(slip) and self._matches(slip, answer):
                raise ValueError(f"the slip {slip!r} cannot be told from the right answer")

    def check(self, value: Any) -> None:
        """Tell the student how `value` fares. A wrong answer never stops the notebook."""
        if _blank(value):
            verdict("Your turn.", GREY, "Replace each ... above, then run the cell again.")
            return
        right, remark = self.judge(value)
        verdict("✓ Right." if right else "✗ Not yet.", BLUE if right else VERMILION, remark)

    def solution(self, value: Any) -> None:
        """Fail the notebook unless `value` is right. Shows nothing, so as to give nothing away."""
        if _blank(value) or not self.judge(value)[0]:
            raise AssertionError(f"the solution {value!r} does not pass its own check")

    def judge(self, value: Any) -> tuple[bool, str]:
        """Whether `value` is right, and if not, the likely reason."""
        value = _plain(value)
        if self._matches(value, self._answer):
            return True, ""
        named = (why for slip, why in self._slips.items() if self._matches(value, slip))
        return False, next(named, None) or self._remark(value, _plain(self._answer))

    def _matches(self, value: Any, key: Any) -> bool:
        if callable(key):
            try:
                return bool(key(value))
            except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError):
                return False  # an answer of the wrong kind is a wrong answer
        value, key = _plain(value), _plain(key)
        if _kind(value) != _kind(key):
            return False
        if isinstance(key, tuple):
            return all(map(self._matches, value, key))
        if isinstance(key, float):
            return math.isclose(value, key, rel_tol=1e-9, abs_tol=self._within * (1 + 1e-9))
        return bool(value == key)

    def _remark(self, value: Any, key: Any) -> str:
        if callable(key):
            return "Open the hint."
        if _kind(value) != _kind(key):
            return f"The answer should be {_kind(key)}."
        if isinstance(key, tuple):
            wrong = [str(i) for i, ok in enumerate(map(self._matches, value, key), 1) if not ok]
            return f"Look again at value {' and '.join(wrong)} of {len(key)}, or open the hint."
        if isinstance(key, float) and math.isclose(value, key, rel_tol=0.005):
            return f"{value:,.10g} is very near. Did you round on the way?"
        if isinstance(key, float) and not math.isnan(value):
            return f"{value:,.6g} is too {'high' if value > key else 'low'}. Open the hint."
        return "Open the hint."


def _plain(value: Any) -> Any:
    """Any library's numbers as floats, its sequences as tuples, and words in lower case."""
    if isinstance(value, str):
        return value.strip().casefold()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool | Mapping):
        return value
    if isinstance(value, Iterable):
        return tuple(map(_plain, value))
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return value


def _kind(value: Any) -> str:
    if isinstance(value, tuple):
        return f"a list of {len(value)} values"
    kinds = {float: "one number", bool: "True or False", str: "a word in quotes"}
    return kinds.get(type(value), f"a {type(value).__name__}")


def _blank(value: Any) -> bool:
    return value is ... or (isinstance(value, list | tuple) and any(map(_blank, value)))
