"""Run each check that the data allow, and say in a sentence what it found."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.special import stdtr

from plantcap import validate
from plantcap.data.study import StudyData
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.field.checks import closure
from plantcap.field.checks.null import UnavailableError, observed, simulate_null
from plantcap.field.checks.plants import capture_explains_plants
from plantcap.text import plural

LEVEL = 0.05
SERIOUS_BIAS = 0.05  # as a share of N
TITLES = {
    "heterogeneity": "Equal catchability",
    "response": "No response to capture",
    "plants": "Plants caught like targets",
    "closure": "Closure",
    "recaptures": "Enough recaptures",
}

# key: the statistic, the sentence if all is well, and (finding, direction) for each tail tested
_TESTS: dict[str, tuple[str, str, dict[str, tuple[str, str]]]] = {
    "heterogeneity": (
        "squares",
        "No sign that some individuals are easier to catch than others",
        {"upper": ("Some individuals are caught much more readily than others", "too low")},
    ),
    "response": (
        "first_times",
        "No sign that being caught changes the chance of being caught again",
        {
            "upper": (
                "New individuals turn up later than expected, as when marked ones return to "
                "the traps, catchability varies or newcomers arrive",
                "too low",
            ),
            "lower": (
                "New individuals turn up earlier than expected, as when marked ones avoid the "
                "traps",
                "too high",
            ),
        },
    ),
    "plants": (
        "plant_captures",
        "No sign that plants are caught more or less readily than targets",
        {
            "upper": ("Plants are caught more readily than targets", "too low"),
            "lower": ("Plants are caught less readily than targets", "too high"),
        },
    ),
    "closure": (
        "span",
        "No sign of arrivals or departures during the study",
        {
            "lower": (
                "Each individual's captures are bunched in time, as when individuals arrive or "
                "leave during the study",
                "too high for the number present at any one time",
            )
        },
    ),
}


# When only the plants not yet caught stand out, the error runs the other way.
_FRESH_PLANTS = {
    "too low": ("more", "marked individuals avoid the traps", "too high"),
    "too high": (
        "less",
        "catchability varies or marked individuals return to the traps",
        "too low",
    ),
}


@dataclass(frozen=True)
class Check:
    """`p_value` is None if the check could not be run. `direction` is set if it failed.

    `fault` is then the key of the assumption that is probably at fault: usually its own.
    """

    p_value: float | None
    message: str
    direction: str = ""
    method: str = ""
    observed: float = math.nan
    null: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    fault: str = ""

    @property
    def flagged(self) -> bool:
        """Whether the check failed."""
        return bool(self.direction)


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def _verdict(key: str, value: float, null: Floats, large_sample: bool) -> Check:
    _, fine, findings = _TESTS[key]
    if np.ptp(null) == 0 and null[0] == value:
        raise UnavailableError("these counts leave no room for it to show")
    n = len(null)
    if large_sample and null.std() > 0:
        # Half a step is given away because the statistics are whole numbers.
        scale = null.std(ddof=1) * math.sqrt(1 + 1 / n)
        gaps = {"upper": null.mean() - value + 1, "lower": value - null.mean() + 1}
        tails = {side: float(stdtr(n - 2, gap / scale)) for side, gap in gaps.items()}
    else:
        beyond = {"upper": (null >= value).sum(), "lower": (null <= value).sum()}
        tails = {side: (1 + int(number)) / (1 + n) for side, number in beyond.items()}
    side = min(findings, key=tails.__getitem__)
    p = min(1.0, len(findings) * tails[side])
    sentence, direction = findings[side] if p <= LEVEL else (fine, "")
    method = "large-sample" if large_sample else "Monte Carlo"
    return Check(
        p, f"{sentence} ({_p_text(p)}).", direction, method, value, null, direction and key
    )


def _diagnosed(study: StudyData, check: Check) -> Check:
    """The check of the plants, reworded if a response to capture explains its failure better."""
    h = study.histories
    if not (check.flagged and h and capture_explains_plants(h, study.plants)):
        return check
    how, cause, direction = _FRESH_PLANTS[check.direction]
    message = (
        f"Plants are caught {how} readily than marked targets, but only until their own first "
        f"capture, as when {cause} ({_p_text(check.p_value or 0)})."
    )
    return replace(check, message=message, direction=direction, fault="response")


def _plants_as_targets(study: StudyData) -> StudyData:
    """A plant not yet caught is marked but cannot have responded, which can reverse the sign."""
    if not (study.plants and (h := study.histories)):
        return study
    pooled = StudyData.of_histories(replace(h, plant=h.plant & False), plants=0)
    return replace(pooled, frequencies=None, plant_frequencies=None)


def _hedged(study: StudyData, check: Check) -> Check:
    """The check of a response, where the plants' captures cannot be told from other recaptures."""
    if not (check.flagged and study.plants and not study.histories):
        return check
    return replace(check, direction=check.direction + ", though plants can reverse that direction")


def _require(study: StudyData, key: str) -> None:
    t, has = study.occasions, observed(study)
    if key == "plants" and not study.plants:
        raise UnavailableError("there are no plants")
    if t == 1:
        raise UnavailableError("a single survey cannot test it")
    if key == "closure" and not study.histories:
        raise UnavailableError("it needs each individual's history by occasion")
    if key == "response" and not study.new:
        raise UnavailableError("it needs the number first caught on each occasion")
    if key in ("heterogeneity", "plants") and "squares" not in has:
        raise UnavailableError("it needs the number of times each individual was caught")
    if key != "plants" and t == 2:
        raise UnavailableError("two occasions cannot test it")


def enough_recaptures(study: StudyData) -> Check:
    """Can we rule out an N so large that this effort would underestimate it by 5% on average?

    The bias is -(N - z) P(X = z | N) (Berg 1974). The p-value is P(X <= x) at the least such N,
    so here a small one is good news. It comes to about seven recaptures.
    """
    model, z = study.model, study.captures
    if not study.recaptures:
        return Check(
            1.0, "Nothing marked was recaptured.", "far too low", "exact", 0, fault="recaptures"
        )
    N = first_true(lambda N: -model.bias(N) >= SERIOUS_BIAS * N, z + 1, z * z // 6, step=z)
    p, number = model.chance_of_at_most(study.distinct, N), plural(study.recaptures, "recapture")
    if p <= LEVEL:
        return Check(
            p, f"With {number}, sparse data add no bias to speak of.", "", "exact", study.recaptures
        )
    message = f"Only {number}: too few for the estimate to be trusted, though its interval holds."
    return Check(p, message, "too low", "exact", study.recaptures, fault="recaptures")


def run_checks(study: StudyData, draws: int = 1999, seed: int = 0) -> dict[str, Check]:
    """Every check by its key in `TITLES`. The same study and seed give the same p-values."""
    draws = validate.count("draws", draws, least=39, most=100_000)
    rng, closure_rng = np.random.default_rng(validate.count("seed", seed)).spawn(2)
    null_of = cache(lambda tested: simulate_null(tested, rng, draws))
    checks = {}
    for key, (statistic, _, _) in _TESTS.items():
        try:
            _require(study, key)
            if key == "closure" and study.histories:
                value, values = closure.spans(study.histories, closure_rng, min(draws, 999))
                checks[key] = _verdict(key, value, values, large_sample=False)
                continue
            tested = _plants_as_targets(study) if key == "response" else study
            null, value = null_of(tested), observed(tested)[statistic]
            checks[key] = _verdict(key, value, null.statistics[statistic], null.large_sample)
        except UnavailableError as reason:
            checks[key] = Check(None, f"Not checked: {reason}.")
    return checks | {
        "response": _hedged(study, checks["response"]),
        "plants": _diagnosed(study, checks["plants"]),
        "recaptures": enough_recaptures(study),
    }
