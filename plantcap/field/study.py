"""Studies that can estimate themselves: the data, with the answer on top."""

from collections.abc import Iterable
from dataclasses import fields

from plantcap import validate
from plantcap.field.answer import Answer, Answers
from plantcap.field.data.study import Groups, StudyData
from plantcap.field.recommended import checked_assumptions


class Study(StudyData):
    """What `plantcap.read` returns."""

    @classmethod
    def of(cls, data: StudyData) -> "Study":
        """The same data."""
        return cls(**{field.name: getattr(data, field.name) for field in fields(data)})

    def estimate(self, level: float = 0.95, assume: str | Iterable[str] = ()) -> Answer:
        """The answer to quote, the exact estimate, the checks and the other estimators.

        `assume` states what you know, and narrows the answer: any of "equal-effort",
        "no-response", "equal-catchability", "plants-like-targets", "independent-lists" and
        "unsure-at-random".
        """
        return Answer(self, float(validate.proportion("level", level)), checked_assumptions(assume))


class Strata(Groups[Study]):
    """What `plantcap.read` returns with `by`: a dict of studies."""

    def estimate(
        self, level: float = 0.95, assume: str | Iterable[str] = (), share: bool = False
    ) -> Answers:
        """A dict of each group's answer, with their `total`, or for a series their `change`.

        With `share`, you state that the groups have one heterogeneity and one response to capture.
        That narrows the answers, and the sentence names it.
        """
        stated = checked_assumptions(assume)
        answers = {group: study.estimate(level, stated) for group, study in self.items()}
        return Answers(answers, self, bool(share))
