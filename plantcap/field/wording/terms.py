"""The words that every sentence shares. Each kind of study has its own."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from plantcap.field.data.study import StudyData
from plantcap.models import Interval
from plantcap.models.results import shown


class Terms(NamedTuple):
    """The defaults are those of trapping."""

    occasion: str = "occasion"
    capture: str = "capture"
    recapture: str = "recapture"
    caught: str = "caught"
    caught_twice: str = "caught twice"
    catchable: str = "catchable"
    catchability: str = "catchability"
    as_easy: str = "as easy to catch"
    easier: str = "easier to catch"
    harder: str = "harder to catch"


_SURVEY = Terms(caught="counted", as_easy="as likely to be counted")
_LISTS = Terms(
    occasion="list",
    capture="record",
    recapture="overlap",
    caught="listed",
    caught_twice="on two lists",
    catchable="likely to be listed",
    catchability="chances of being listed",
    as_easy="as likely to be listed",
    easier="more likely to be listed",
    harder="less likely to be listed",
)


def terms_of(study: StudyData) -> Terms:
    """The words for this kind of study."""
    if study.kind.is_survey:
        return _SURVEY
    return _LISTS if study.lists else Terms()


class _Phrases(NamedTuple):
    """What an effect is called, and what assuming it away takes for granted."""

    name: str
    absence: str


def _phrases(study: StudyData) -> dict[str, _Phrases]:
    terms = terms_of(study)
    time = _Phrases(f"differences between {terms.occasion}s", f"all {terms.occasion}s were alike")
    if study.effort:
        time = _Phrases(f"{time.name} besides effort", "occasions differed only in their effort")
    unequal = _Phrases(f"unequal {terms.catchability}", f"all were equally {terms.catchable}")
    if study.covariates:
        unequal = _Phrases(
            f"{unequal.name} beyond the covariates", "only the covariates made individuals differ"
        )
    return {
        "time": time,
        "response": _Phrases("a response to capture", "being caught changed nobody's chances"),
        "dependence": _Phrases("direct links between lists", "no list bore directly on another"),
        "heterogeneity": unequal,
        "plants": _Phrases("plants unlike the targets", f"plants were {terms.as_easy} as targets"),
        "unsure": _Phrases(
            "whatever became of the unsure plants",
            "plants were unsure at random, whether counted or not",
        ),
    }


def named(study: StudyData, effects: Iterable[str], last: str = "and") -> str:
    """These effects, in a phrase."""
    return joined([_phrases(study)[effect].name for effect in effects], last)


def absences(study: StudyData, effects: Iterable[str]) -> list[str]:
    """For each effect, the clause that assumes it away."""
    return [_phrases(study)[effect].absence for effect in effects]


def assuming(study: StudyData, effects: Iterable[str]) -> str:
    """The same, to follow "assumes"."""
    return joined([f"that {clause}" for clause in absences(study, effects)])


def joined(phrases: list[str], last: str = "and") -> str:
    """
    >>> joined(["a", "b", "c"], "or")
    'a, b or c'
    """
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} {last} {phrases[-1]}"


def whole(value: float) -> str:
    """An estimate, to the nearest individual."""
    return f"{math.floor(value + 0.5):,}"


def brief(value: float | None, interval: Interval) -> str:
    """An estimate with its interval, or the lower limit if that is all there is."""
    if value is None or math.isinf(interval.upper):
        return interval.span
    return f"{whole(value)} ({interval.span})"


def percent(level: float) -> str:
    """A level of confidence."""
    return f"{100 * level:.10g}%"


def sureness(interval: Interval) -> str:
    """What an interval's level means."""
    measure = "probability" if interval.method == "posterior" else "confidence"
    return f"with {percent(interval.level)} {measure}"


def se_text(se: float | None) -> str:
    """A standard error."""
    if se is None:
        return "-"
    return shown(se, decimals=3 if se < 10 else 1)
