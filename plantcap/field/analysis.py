"""The values of one study's answer, each computed when it is first asked for."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from plantcap.estimators.fit import Fit
from plantcap.estimators.likelihood_models import aicc
from plantcap.exact.series import Floats
from plantcap.field import covariates
from plantcap.field.captures import in_fixed_order
from plantcap.field.checks import Check, open_despite_response, run_checks
from plantcap.field.data.study import StudyData
from plantcap.field.evidence import Evidence, posterior_of
from plantcap.field.fits.sensitivity import estimate_if
from plantcap.field.limits import check_size
from plantcap.field.recommended import ASSUMPTIONS, Recommended, possible_effects, recommend
from plantcap.field.register import ChosenFit, Others
from plantcap.models import Estimate, Interval
from plantcap.threads import one_thread

RATE_RATIOS = (0.5, 0.8, 1.2, 2)
MOST_TIMES = 30  # captures of one individual, in a table of frequencies
MOST_MODELS = 20  # log-linear models, in the JSON
FEWEST_FOR_COVERAGE = 5  # with fewer occasions the coverage estimator overshoots
_LIKELIHOOD_MODELS = ("mle_m0", "mle_mt", "mle_mb", "mixture")


class Analysis:
    """`recommended` is the answer to quote. `value`, `se` and `interval` are the exact one's."""

    def __init__(self, study: StudyData, level: float, assume: tuple[str, ...] = ()) -> None:
        check_size(study)
        self.study, self.level, self.assume = study, level, assume
        self.result: Estimate = study.model.estimate(study.distinct)
        self.others = Others(study, level)
        self._ordered = in_fixed_order(study)
        self.shared: tuple[str, ...] = ()  # the effects that it has in common with other groups

    @cached_property
    def if_closed(self) -> Recommended:
        """The answer for a closed population."""
        return recommend(self._ordered, self.others, self.assume)

    @cached_property
    def _assuming_nothing(self) -> Recommended:
        return recommend(self._ordered, self.others, ()) if self.assume else self.if_closed

    @property
    def withheld(self) -> bool:
        """Whether no size should be quoted: turnover would explain most of the estimate."""
        return self.extrapolates and self.open

    @cached_property
    def recommended(self) -> Recommended:
        """The answer to quote. Every output takes it from here."""
        best = self.if_closed
        if not self.withheld:
            return best
        only_seen = Interval(best.seen, math.inf, self.level, "exact")
        return replace(best, basis="withheld", value=None, interval=only_seen, found=Evidence())

    @property
    def assumed(self) -> list[str]:
        """The effects that could bias this study, and that the answer takes to be absent."""
        study, best = self.study, self.if_closed
        assumed = [e for e in possible_effects(study) if ASSUMPTIONS[e] in best.assumes]
        if best.basis == "exact" and study.sizes:  # it allows for time, whatever was stated
            return [effect for effect in assumed if effect != "time"]
        return assumed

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

    @property
    def plants_alone(self) -> Fit | None:
        """The answer that rests only on the share of the plants that was seen."""
        # If nobody can be caught twice, that is the exact answer itself.
        if self.study.plants and self.study.kind.can_recapture:
            return self.others.get("chapman")
        return None

    @cached_property
    def tests(self) -> dict[str, Check]:
        """The checks of the exact answer's assumptions, without their words."""
        with one_thread():
            return run_checks(self._ordered)

    @cached_property
    def contradicted(self) -> list[str]:
        """The effects that the user ruled out, and that show when nothing is ruled out."""
        free = self._assuming_nothing
        ruled_out = [effect for effect in self.assumed if effect in free.found.effects]
        shown = [effect for effect in ruled_out if free.shows(effect)]
        # An exact answer allows for no fault, so even one that cannot be named contradicts it.
        if free.found.fault and self.if_closed.basis == "exact":
            return shown or ruled_out
        if self.study.lists and {"dependence", "heterogeneity"} & {*self.if_closed.allows_for}:
            return [effect for effect in shown if effect == "plants"]  # either stands for the other
        return shown

    @cached_property
    def coefficients(self) -> list[covariates.Coefficient]:
        """What each covariate does, in the recommended answer."""
        posterior = self.recommended.found.posterior
        if not (self.study.covariates and posterior):
            return []
        return covariates.coefficients(self.study, posterior, self.level)

    @property
    def lists(self) -> list[dict[str, Any]]:
        """The log-linear models of a study of lists, best first by BIC."""
        fit = self.others.get("loglinear")
        if not isinstance(fit, ChosenFit):
            return []
        return [
            {
                "model": model.name,
                "terms": model.terms,
                "estimate": model.value,
                "se": model.se,
                "deviance": model.deviance,
                "df": model.df,
                "aic": model.aic,
                "bic": model.bic,
            }
            for model in fit.models[:MOST_MODELS]
        ]

    @one_thread()
    def curves(self) -> list[covariates.Curve]:
        """The chance of ever being caught, against each covariate."""
        posterior = self.recommended.found.posterior
        if not (self.study.covariates and posterior):
            return []
        return covariates.curves(self.study, posterior, self.level)

    @one_thread()
    def frequencies(self) -> dict[str, Floats]:
        """The targets caught 0, 1, 2, ... times: "observed", then as fitted by the "averaged"
        model and by the "equal" chances of the exact one. The last class takes in all above it.
        """
        study, posterior = self.study, self.if_closed.found.posterior
        if not (study.frequencies and study.distinct and study.recaptures) or study.removal:
            return {}
        most = min(len(study.frequencies), study.occasions or MOST_TIMES, MOST_TIMES)
        times = np.minimum(np.arange(len(study.frequencies)), most)
        found = {"observed": np.bincount(times, study.frequencies, most + 1).astype(float)}
        share_lost = None
        if study.losses and study.sizes:
            share_lost = np.divide(study.losses, np.maximum(study.sizes, 1))
        if posterior:
            found["averaged"] = posterior.frequencies(most, share_lost)
        plain = replace(study, covariates=(), effort=None)
        equal = posterior_of(plain, ["time"] if study.sizes else [])
        found["equal"] = equal.frequencies(most, share_lost)
        return found

    @cached_property
    def aicc(self) -> dict[str, float]:
        """AICc of the likelihood models that could be fitted, best first."""
        study = self.study
        fits = {key: self.others[key] for key in _LIKELIHOOD_MODELS if key in self.others}
        return aicc(fits, (study.distinct + study.plants) * (study.occasions or 0))

    @cached_property
    def sensitivity(self) -> dict[float, float]:
        """The exact estimate if plants' odds of capture were K times the targets', for a few K."""
        study = self.study
        if not study.plants or not study.recaptures:
            return {}
        return {K: estimate_if(study.model, study.distinct, K) for K in RATE_RATIOS}

    @cached_property
    def preferred(self) -> str | None:
        """The key in `others` of the classical estimator for the likeliest cause of a failed check.

        One fault can fail several checks, so the model weighs the causes.
        """
        suspects = {key for key, check in self.tests.items() if check.flagged}
        if "plants" in suspects:  # a plant not yet caught cannot have responded, and so stands out
            suspects.add("response")
        if "response" in suspects:  # the easiest to catch are the first to be marked
            suspects.add("heterogeneity")
        free = self._assuming_nothing
        many_occasions = (self.study.occasions or 0) >= FEWEST_FOR_COVERAGE
        remedies = {
            "plants": ["without_plants"],
            "response": [] if free.shows("time") else ["mle_mb"],  # Mb fails if effort varies
            "heterogeneity": ["chao_mth", "chao_mh"] if many_occasions else ["chao_mh"],
        }
        causes = [effect for effect in remedies if effect in suspects]
        cause = max(causes, key=lambda effect: free.evidence[effect] or 0, default="")
        usable = (key for key in remedies.get(cause, ()) if key in self.others)
        return next((key for key in usable if self.others[key].interval), None)

    @cached_property
    def open(self) -> bool:
        """Whether individuals seem to have arrived or left, unless trap-happiness explains it."""
        if not self.tests["closure"].flagged:
            return False
        response = self._assuming_nothing.found.effects.get("response")
        if response is None or response.odds <= 1:
            return True
        return open_despite_response(self._ordered, response.brief)

    @property
    def extrapolates(self) -> bool:
        """Whether most of the recommended estimate is individuals unlike any that were seen."""
        best = self.if_closed
        return best.basis == "averaged" and (best.value or 0) > 2 * self.interval().upper

    @property
    def doubted_besides_closure(self) -> bool:
        """Whether there is cause, besides closure, to doubt what the recommended answer assumes."""
        best = self.recommended
        misfit = best.note and best.value is not None
        unsettled = self.extrapolates or best.found.spread
        return bool(self.study.origin.doubts or unsettled or misfit or self.contradicted)

    @property
    def doubted(self) -> bool:
        """Whether the data or the file give any cause to doubt the recommended answer."""
        return self.open or self.doubted_besides_closure
