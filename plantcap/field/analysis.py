"""The answer for one study: a recommended estimate, its checks, and what to prefer if they fail."""

import math
from functools import cached_property
from typing import Any

from plantcap.data.study import StudyData
from plantcap.estimators.likelihood_models import aicc
from plantcap.estimators.sensitivity import estimate_if
from plantcap.field import wording
from plantcap.field.checks import Check, run_checks
from plantcap.field.others import NAMES, Others
from plantcap.models import Estimate, Interval

RATE_RATIOS = (0.5, 0.8, 1.2, 2)
CLEARLY_BETTER = 4  # in AICc
_LIKELIHOOD_MODELS = ("mle_m0", "mle_mt", "mle_mb", "mixture")


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _interval_json(interval: Interval) -> dict[str, Any]:
    ends = {"lower": _finite(interval.lower), "upper": _finite(interval.upper)}
    return ends | {"level": interval.level, "method": interval.method}


class Analysis:
    """What `Study.estimate` returns. It explains itself when printed or shown in a notebook."""

    def __init__(self, study: StudyData, level: float) -> None:
        self.study, self.level = study, level
        self.result: Estimate = study.model.estimate(study.distinct)
        self.others = Others(study, level)

    @property
    def value(self) -> float:
        """The unbiased estimate of the number of targets at the start."""
        return self.result.value

    @property
    def se(self) -> float:
        """Its standard error."""
        return self.result.se

    def interval(self, level: float | None = None, method: str = "exact") -> Interval:
        """Its interval, by default the exact one at the analysis's level."""
        return self.result.interval(self.level if level is None else level, method)

    @cached_property
    def checks(self) -> dict[str, Check]:
        """The checks of the assumptions."""
        return run_checks(self.study)

    @cached_property
    def aicc(self) -> dict[str, float]:
        """AICc of the likelihood models that could be fitted, best first."""
        return self._aicc_of(_LIKELIHOOD_MODELS)

    def _aicc_of(self, keys: tuple[str, ...]) -> dict[str, float]:
        study = self.study
        fits = {key: self.others[key] for key in keys if key in self.others}
        return aicc(fits, (study.distinct + study.plants) * (study.occasions or 0))

    @cached_property
    def sensitivity(self) -> dict[float, float]:
        """The estimate if plants were K times as catchable as targets, for a few K."""
        study = self.study
        if not study.plants or not study.recaptures:
            return {}
        return {K: estimate_if(study.model, study.distinct, K) for K in RATE_RATIOS}

    @cached_property
    def preferred(self) -> str | None:
        """The key in `others` of the estimator that allows for what the checks found."""
        failed = {check.fault: check.direction for check in self.checks.values() if check.flagged}
        wanted = []
        if "response" in failed and self._response_explains_it():
            wanted.append("mle_mb")
        if "heterogeneity" in failed or failed.get("response") == "too low":
            # With few occasions the coverage estimator overshoots: see docs/checks.md.
            wanted += ["chao_mth", "chao_mh"] if (self.study.occasions or 0) >= 5 else ["chao_mh"]
        if "plants" in failed:
            # Odd plants set off the other tests too: those count only if the targets fail alone.
            alone = run_checks(self.study.targets_only())
            others_stand = alone["heterogeneity"].flagged or alone["response"].flagged
            wanted.insert(len(wanted) if others_stand else 0, "without_plants")
        usable = (key for key in wanted if key in self.others and self.others[key].interval)
        return next(usable, None)

    def _response_explains_it(self) -> bool:
        """Mb must fit about as well as any model: it fails badly when effort varies."""
        return self.aicc.get("mle_mb", math.inf) < min(self.aicc.values(), default=0) + 2

    @property
    def doubted(self) -> bool:
        """Whether a check of an assumption failed, or the file seems to hold a slip."""
        failed = (check.flagged for key, check in self.checks.items() if key != "recaptures")
        return bool(self.study.origin.doubts) or any(failed)

    @cached_property
    def catches_suggest_response(self) -> bool:
        """Whether the catches rise or fall as model Mb has it, by enough to change the answer.

        The checks take the catches as given, so they are nearly blind to this. Changing effort
        looks just the same, and only the user knows whether it changed.
        """
        if self.doubted or (self.study.occasions or 0) < 3:
            return False
        scores = self._aicc_of(("mle_m0", "mle_mt", "mle_mb"))
        if next(iter(scores), None) != "mle_mb" or "mle_m0" not in scores:
            return False
        interval = self.others["mle_mb"].interval or ()
        return scores["mle_mb"] < scores["mle_m0"] - CLEARLY_BETTER and self.value not in interval

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader must know before quoting the estimate."""
        return wording.warnings(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values for JSON; None stands for unbounded or absent."""
        study, origin = self.study, self.study.origin
        counts = "distinct", "captures", "sizes", "losses", "plants", "plants_seen", "occasions"
        others = {
            key: {
                "name": NAMES[key],
                "estimate": fit.value,
                "se": _finite(fit.se),
                "interval": fit.interval and _interval_json(fit.interval),
                "note": fit.note,
            }
            for key, fit in self.others.items()
        }
        checks = {
            key: {"p_value": check.p_value, "flagged": check.flagged, "message": check.message}
            for key, check in self.checks.items()
        }
        return {
            "data": {name: _plain(getattr(study, name)) for name in counts}
            | {name: _plain(value) for name, value in vars(origin).items()},
            "estimator": self.result.estimator,
            "estimate": self.value,
            "se": self.se,
            "interval": _interval_json(self.interval()),
            "warnings": self.warnings,
            "preferred": self.preferred,
            "others": others,
            "checks": checks,
            "aicc": self.aicc,
            "sensitivity": [{"rate_ratio": K, "estimate": N} for K, N in self.sensitivity.items()],
        }

    def text(self, full: bool = False) -> str:
        """The answer in words; with `full`, every estimator, the AICc table and every check."""
        return wording.as_text(self, full)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return wording.as_html(self)


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
