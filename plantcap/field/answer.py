"""Answers as users meet them: the values of an analysis, with its words and its JSON."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from plantcap.estimators.fit import Fit
from plantcap.estimators.huggins import Regression
from plantcap.field.analysis import Analysis
from plantcap.field.checks import Check
from plantcap.field.data.kind import Kind
from plantcap.field.data.study import Groups
from plantcap.field.fits.depletion import DepletionFit
from plantcap.field.grouped import Grouped
from plantcap.field.register import NAMES
from plantcap.field.wording.cautions import warnings
from plantcap.field.wording.checks import check_message
from plantcap.field.wording.document import as_html, as_text
from plantcap.field.wording.groups import group_parts, group_quotes, group_warnings
from plantcap.field.wording.headline import quote
from plantcap.field.wording.whole import answer_parts, full_parts
from plantcap.models import Interval

if TYPE_CHECKING:  # they are slow to import, and most answers are only printed
    from matplotlib.axes import Axes
    from pandas import DataFrame

_COUNTS = "distinct", "captures", "sizes", "losses", "plants", "plants_seen", "occasions", "effort"


def _plain(value: Any) -> Any:
    """For strict JSON, in which None stands for unbounded or absent."""
    if isinstance(value, Interval):
        value = {name: getattr(value, name) for name in ("lower", "upper", "level", "method")}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _figures(found: Any) -> dict[str, Any]:
    return {"estimate": found.value, "se": found.se, "interval": found.interval}


def _fit_json(key: str, fit: Fit) -> dict[str, Any]:
    found = {"name": NAMES[key], **_figures(fit), "note": fit.note}
    if isinstance(fit, Regression):
        terms = fit.coefficients.items()
        found["coefficients"] = {term: {"estimate": c.value, "se": c.se} for term, c in terms}
    if isinstance(fit, DepletionFit) and fit.capture_probability:
        found["capture_probability"] = _figures(fit.capture_probability)
    return found


def _plot(answer: "Answer | Answers", ax: "Axes | None") -> "Axes":
    from plantcap.presentation.plots.answer import main_plot

    return main_plot(answer, ax)


class Answer(Analysis):
    """What `Study.estimate` returns. It explains itself when printed or shown in a notebook."""

    @cached_property
    def checks(self) -> dict[str, Check]:
        """The checks of the exact answer's assumptions."""
        tests = self.tests.items()
        return {key: replace(check, message=check_message(self, key)) for key, check in tests}

    @cached_property
    def warnings(self) -> list[str]:
        """What the recommended answer does not allow for."""
        return warnings(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values for JSON; None stands for unbounded or absent."""
        study, best = self.study, self.recommended
        origin = {name: value for name, value in vars(study.origin).items() if name != "recipe"}
        found = {
            "recommended": {
                "sentence": quote(self),
                "basis": best.basis,
                "estimate": best.value,
                "interval": best.interval,
                "at_most": best.at_most,
                "missed": vars(best.missed) | {"at_most": best.missed_at_most},
                "share_seen": vars(best.share_seen),
                "assumes": best.assumes,
                "evidence": best.evidence,
            },
            "data": {name: getattr(study, name) for name in _COUNTS} | origin,
            "estimator": self.result.estimator,
            "estimate": self.value,
            "se": self.se,
            "interval": self.interval(),
            "warnings": self.warnings,
            "preferred": self.preferred,
            "others": {key: _fit_json(key, fit) for key, fit in self.others.items()},
            "checks": {
                key: {"p_value": check.p_value, "flagged": check.flagged, "message": check.message}
                for key, check in self.checks.items()
            },
            "aicc": self.aicc,
            "sensitivity": [{"rate_ratio": K, "estimate": N} for K, N in self.sensitivity.items()],
        }
        if study.covariates:
            found["coefficients"] = {
                c.key: {
                    "estimate": c.value,
                    "se": c.se,
                    "interval": Interval(c.lower, c.upper, self.level, "posterior"),
                }
                for c in self.coefficients
            }
        if study.lists:
            found["lists"] = self.lists
        if study.kind is Kind.UNSURE_SURVEY:
            readings = (Answer(data, self.level).to_dict() for data in study.readings())
            found |= {"by": "reading", "groups": dict(zip(("low", "high"), readings))}
        return _plain(found)

    def to_frame(self, all: bool = False) -> "DataFrame":
        """The recommended answer as one row; with `all`, a row for every other estimator too."""
        from plantcap.field.frames import study_frame

        return study_frame(self, all)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the recommended answer beside the exact one, on these axes or on new ones."""
        return _plot(self, ax)

    def text(self, full: bool = False) -> str:
        """The answer in words; with `full`, every estimator and every check."""
        return as_text(full_parts(self) if full else answer_parts(self))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return as_html(answer_parts(self))


class Answers(Grouped[Answer]):
    """An answer for each group, and their `total`; or, for a series, each one's `change`."""

    def __init__(self, answers: Mapping[str, Answer], groups: Groups, share: bool) -> None:
        super().__init__(answers, groups, share)
        for group in self.sharing.groups:
            self[group].shared = self.sharing.effects

    @property
    def warnings(self) -> list[str]:
        """Those about the groups together, and each group's under its name."""
        return group_warnings(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values for JSON."""
        sentence = " ".join(group_quotes(self))
        found: dict[str, Any]
        if self.over:
            change = {
                group: {"since": since, "estimate": value, "interval": interval}
                for group, (since, value, interval) in self.change.items()
            }
            found = {"sentence": sentence, "change": change, "over": self.over}
        else:
            value, interval, _ = self.total
            found = {"total": {"sentence": sentence, "estimate": value, "interval": interval}}
        groups = {group: answer.to_dict() for group, answer in self.items()}
        found |= {
            "by": self.by,
            "rows": self.groups.rows,
            "shared": self.sharing.groups,
            "warnings": self.warnings,
        }
        return _plain(found) | {"groups": groups, "refused": self.refused}

    def to_frame(self, all: bool = False) -> "DataFrame":
        """A row for each group; with `all`, a row for each of its other estimators too."""
        from plantcap.field.frames import groups_frame

        return groups_frame(self, all)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's estimate and interval, on these axes or on new ones."""
        return _plot(self, ax)

    def text(self, full: bool = False) -> str:
        """A sentence and a table of the groups; with `full`, every group's whole answer too."""
        return as_text(group_parts(self, full))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return as_html(group_parts(self))
