"""Run each check that the data allow, and say what each one saw."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache

import numpy as np
from scipy.special import stdtr

from plantcap import validate
from plantcap.exact.search import first_true
from plantcap.exact.series import Floats
from plantcap.field.checks import closure
from plantcap.field.checks.null import UnavailableError, observed, simulate_null
from plantcap.field.data.study import StudyData

LEVEL = 0.05
SERIOUS_BIAS = 0.05  # as a share of N
NEED_ORDER = ("response", "closure")  # so they cannot be run on lists


class Finding(StrEnum):
    """What a check saw: a statistic far out in a tail, or a shortage of recaptures."""

    NOTHING = ""
    HIGH = "upper"
    LOW = "lower"
    FEW = "few"


# The tails that each check tests.
_TAILS = {
    "heterogeneity": [Finding.HIGH],
    "response": [Finding.HIGH, Finding.LOW],
    "plants": [Finding.HIGH, Finding.LOW],
    "closure": [Finding.LOW],
}
# The key in `null.observed` of each check's statistic. Closure has a module of its own.
_STATISTICS = {"heterogeneity": "squares", "response": "first_times", "plants": "plant_captures"}
_MOST_CLOSURE_DRAWS = 999


@dataclass(frozen=True)
class Check:
    """`p_value` is None if the check could not be run, and `finding` then says why.

    Otherwise `finding` is a `Finding`. An answer adds the `message`.
    """

    p_value: float | None
    finding: str = ""
    method: str = ""
    observed: float = math.nan
    null: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    message: str = ""

    @property
    def flagged(self) -> bool:
        """Whether the check failed."""
        return self.p_value is not None and self.finding != Finding.NOTHING


def _ranked_tails(value: float, null: Floats) -> dict[Finding, float]:
    """The Monte Carlo p-value of each tail."""
    as_extreme = {Finding.HIGH: null >= value, Finding.LOW: null <= value}
    return {tail: (1 + int(draws.sum())) / (1 + len(null)) for tail, draws in as_extreme.items()}


def _normal_tails(value: float, null: Floats) -> dict[Finding, float]:
    """The p-value of each tail, if the draws are a sample from a normal distribution."""
    n = len(null)
    scale = null.std(ddof=1) * math.sqrt(1 + 1 / n)
    # Half a step is given away because the statistics are whole numbers.
    gaps = {Finding.HIGH: null.mean() - value + 1, Finding.LOW: value - null.mean() + 1}
    return {tail: float(stdtr(n - 2, gap / scale)) for tail, gap in gaps.items()}


def _verdict(key: str, value: float, null: Floats, large_sample: bool) -> Check:
    if (null == value).all():
        raise UnavailableError("these counts leave no room for it to show")
    if large_sample and null.std() > 0:
        tails = _normal_tails(value, null)
    else:
        tails = _ranked_tails(value, null)
    tail = min(_TAILS[key], key=lambda tail: tails[tail])
    p = min(1.0, len(_TAILS[key]) * tails[tail])
    method = "large-sample" if large_sample else "Monte Carlo"
    return Check(p, tail if p <= LEVEL else Finding.NOTHING, method, value, null)


def _plants_as_targets(study: StudyData) -> StudyData:
    """A plant not yet caught is marked but cannot have responded, which can reverse the sign."""
    h = study.histories
    if not (study.plants and h):
        return study
    pooled = StudyData.of_histories(replace(h, plant=np.zeros_like(h.plant)), plants=0)
    return replace(pooled, frequencies=None, plant_frequencies=None)


def _require(study: StudyData, key: str) -> None:
    """Raise `UnavailableError` unless the study has what this check needs."""
    if key == "plants" and not study.plants:
        raise UnavailableError("there are no plants")
    if study.lists and key in NEED_ORDER:
        raise UnavailableError("lists have no order")
    if study.removal:
        raise UnavailableError("nothing that was caught could be caught again")
    if study.kind.is_survey:
        raise UnavailableError("a single survey cannot test it")
    if key == "closure" and not study.histories:
        raise UnavailableError("it needs each individual's history by occasion")
    if key == "response" and not study.new:
        raise UnavailableError("it needs the number first caught on each occasion")
    if key in ("heterogeneity", "plants") and "squares" not in observed(study):
        raise UnavailableError("it needs each individual's number of captures")
    if key != "plants" and study.occasions == 2:
        raise UnavailableError("two samples cannot test it")


def enough_recaptures(study: StudyData) -> Check:
    """Can we rule out an N so large that this effort would underestimate it by 5% on average?

    The bias is -(N - z) P(X = z | N) (Berg 1974). The p-value is P(X <= x) at the least such N,
    so here a small one is good news. It comes to about seven recaptures.
    """
    model, z = study.model, study.captures
    if study.removal and not study.plants:
        return Check(None, "a removal has no recaptures")
    if not study.recaptures:
        return Check(1.0, Finding.FEW, "exact", 0)
    N = first_true(lambda N: -model.bias(N) >= SERIOUS_BIAS * N, z + 1, z * z // 6, step=z)
    p = model.chance_of_at_most(study.distinct, N)
    return Check(p, Finding.NOTHING if p <= LEVEL else Finding.FEW, "exact", study.recaptures)


def open_despite_response(study: StudyData, brief: bool) -> bool:
    """The check of closure, in a form that a lasting or a `brief` response cannot set off."""
    assert study.histories
    allowing = closure.Allowing.BRIEF if brief else closure.Allowing.LASTING
    rng = np.random.default_rng(0)
    try:
        value, null = closure.spans(study.histories, rng, 199, allowing)
        return _verdict("closure", value, null, large_sample=False).flagged
    except UnavailableError:
        return False


def run_checks(study: StudyData, draws: int = 1999, seed: int = 0) -> dict[str, Check]:
    """Every check by its key. The same study and seed give the same p-values."""
    draws = validate.count("draws", draws, least=39, most=100_000)
    rng, closure_rng = np.random.default_rng(validate.count("seed", seed)).spawn(2)
    null_of = cache(lambda tested: simulate_null(tested, rng, draws))

    def run(key: str) -> Check:
        _require(study, key)
        if key == "closure":
            assert study.histories
            span, spans = closure.spans(
                study.histories, closure_rng, min(draws, _MOST_CLOSURE_DRAWS)
            )
            return _verdict(key, span, spans, large_sample=False)
        tested = _plants_as_targets(study) if key == "response" else study
        null, statistic = null_of(tested), _STATISTICS[key]
        value = observed(tested)[statistic]
        return _verdict(key, value, null.statistics[statistic], null.large_sample)

    checks = {}
    for key in _TAILS:
        try:
            checks[key] = run(key)
        except UnavailableError as reason:
            checks[key] = Check(None, str(reason))
    return checks | {"recaptures": enough_recaptures(study)}
