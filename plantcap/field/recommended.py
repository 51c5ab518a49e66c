"""The one answer to quote: it averages over every effect that the user has not ruled out."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from plantcap import validate
from plantcap.estimators.fit import Fit, absent
from plantcap.exact.series import Ints
from plantcap.field.data.kind import Kind
from plantcap.field.data.study import StudyData
from plantcap.field.evidence import Evidence, by_individuals, by_lists
from plantcap.field.fits import quantiles
from plantcap.field.fits.overlaps import MOST_LISTS
from plantcap.field.fits.street import at_any_odds, street_count
from plantcap.field.register import Others
from plantcap.models import Interval, intervals
from plantcap.threads import one_thread
from plantcap.validate import InputError

MOST_DRAWS = 10**7
FEW_REMOVED = 10
# Each effect, and the assumption that switches it off.
ASSUMPTIONS = {
    "time": "equal-effort",
    "response": "no-response",
    "dependence": "independent-lists",
    "heterogeneity": "equal-catchability",
    "plants": "plants-like-targets",
    "unsure": "unsure-at-random",
}


class _Shares(Interval):
    """An interval that reads as percentages."""

    @property
    def span(self) -> str:
        return f"{self.lower:.1%} to {self.upper:.1%}"


@dataclass(frozen=True)
class Derived:
    """A quantity that follows from N. `value` is None if N has only a limit."""

    value: float | None
    interval: Interval


@dataclass(frozen=True)
class Recommended:
    """`basis` is "averaged", "exact" or "likelihood"; `value` is None if there is only a limit.

    The user `stated` some assumptions. One is `forced` only where nothing else could give an
    answer, as in a survey with plants alone. It `allows_for` the rest of the effects, and `found`
    says what the data showed of them. Those `from_prior` are beyond what such data can show.
    """

    basis: str
    value: float | None
    interval: Interval
    stated: tuple[str, ...] = ()
    forced: tuple[str, ...] = ()
    note: str = ""
    found: Evidence = field(default_factory=Evidence, repr=False, compare=False)
    seen: int = field(default=0, repr=False)
    allows_for: list[str] = field(default_factory=list, repr=False)
    from_prior: list[str] = field(default_factory=list, repr=False)
    _upper_end: Callable[[], float] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def at_most(self) -> float:
        """A one-sided upper bound for N, at the interval's level. It may be infinite."""
        if self._upper_end is None or math.isinf(self.interval.upper):
            return self.interval.upper
        return self._upper_end()

    @property
    def missed(self) -> Derived:
        """The number of targets that were never seen."""
        lower, upper = (max(end - self.seen, 0) for end in self.interval)
        value = None if self.value is None else max(self.value - self.seen, 0)
        return Derived(value, replace(self.interval, lower=lower, upper=upper, note=""))

    @property
    def missed_at_most(self) -> float:
        """A one-sided upper bound for the number missed."""
        return max(self.at_most - self.seen, 0)

    @property
    def share_seen(self) -> Derived:
        """The share of the targets that was seen, between 0 and 1."""

        def share(N: float) -> float:
            return self.seen / N if self.seen < N else 1.0

        lower, upper = share(self.interval.upper), share(self.interval.lower)
        value = None if self.value is None else share(self.value)
        return Derived(value, _Shares(lower, upper, self.interval.level, self.interval.method))

    def draws(self, n: int = 4000, seed: int = 0) -> Ints:
        """Draws of N from the posterior, in random order. Only an averaged answer has one.

        To compare two studies, give each its own seed.
        """
        n = validate.count("n", n, least=1, most=MOST_DRAWS)
        rng = np.random.default_rng(validate.count("seed", seed))
        if self.value is None:
            raise InputError("there are no draws, because these data give only a lower limit")
        if self.found.sizes is None:
            raise InputError(f"only an averaged answer has draws, and this one is {self.basis}")
        return rng.choice(self.found.sizes, n).astype(np.int64)

    @property
    def assumes(self) -> tuple[str, ...]:
        """Everything that it takes for granted."""
        return "closure", *(a for a in ASSUMPTIONS.values() if a in self.stated + self.forced)

    @property
    def evidence(self) -> dict[str, float | None]:
        """Each effect's posterior weight; None if it was not averaged over."""
        weights = {name: effect.weight for name, effect in self.found.effects.items()}
        return dict.fromkeys(("time", "response", "heterogeneity", "plants")) | weights

    def shows(self, effect: str) -> bool:
        """Whether the data clearly show this effect."""
        found = self.found.effects.get(effect)
        return bool(found and found.shown and effect not in self.from_prior)


def checked_assumptions(assume: object) -> tuple[str, ...]:
    """From a list of names, or one text with commas."""
    if assume is None:
        return ()
    items = assume.split(",") if isinstance(assume, str) else assume
    if not isinstance(items, Iterable):
        raise InputError(f"assume must be a list of names, not {assume!r}")
    names = list(ASSUMPTIONS.values())
    given = {validate.choice("an assumption", w, names) for i in items if (w := str(i).strip())}
    return tuple(name for name in names if name in given)


def possible_effects(study: StudyData) -> list[str]:
    """The effects that could bias this kind of study. That lists differ is never in question."""
    recaptures = study.kind.can_recapture
    possible = {
        "time": (study.occasions or 0) > 1 and not study.lists,
        "response": recaptures and not study.lists,
        "dependence": recaptures and study.lists,
        "heterogeneity": not study.kind.is_survey,
        "plants": bool(study.plants),
        "unsure": study.kind is Kind.UNSURE_SURVEY,
    }
    return [effect for effect in ASSUMPTIONS if possible[effect]]


def _from_prior(study: StudyData) -> set[str]:
    """The effects that this kind of data cannot show. It decides only the words."""
    if study.occasions == 2 and not study.plants:  # N and two chances use up the three counts
        return {"response", "dependence", "heterogeneity"}
    return {
        Kind.REMOVAL: {"heterogeneity"},
        Kind.FREQUENCIES: {"time", "response"},
        Kind.SCHNABEL_TABLE: {"heterogeneity", "plants"},
        Kind.COUNTS: {"response", "heterogeneity", "plants"} | (set() if study.sizes else {"time"}),
    }.get(study.kind, set())


def _beyond_reach(study: StudyData) -> list[str]:
    """The effects that no model here can allow for in this study."""
    if study.kind.is_survey:
        return ["plants"]
    return ["dependence"] if study.lists and (study.occasions or 0) > MOST_LISTS else []


def _is_depletion(study: StudyData) -> bool:
    """Whether the fall in the catches is all that there is to go on."""
    return bool(study.removal and study.new and not study.recaptures)


def _few_fell_by_chance(study: StudyData, level: float) -> bool:
    """Whether a handful came no earlier than chance allows. Only the prior could then bound N."""
    if study.distinct >= FEW_REMOVED:
        return False
    catches = np.array(study.new)
    effort = np.array(study.effort or np.ones(len(catches)))
    share = effort / effort.sum()
    earliness = 0.5 - (share.cumsum() - share / 2)
    sd = math.sqrt(study.distinct * share @ earliness**2)
    return bool(catches @ earliness < intervals.normal_quantile(level) * sd)


def _needs_averaging(study: StudyData, effects: list[str]) -> bool:
    if study.kind.is_survey or not study.distinct:
        return False
    # Given the samples' sizes, the exact answer already allows for differences between occasions.
    covered = {"time"} if study.sizes and not _is_depletion(study) else set()
    return bool(set(effects) - covered or study.covariates)


def textbook(study: StudyData, level: float, effects: Collection[str] = ()) -> Fit:
    """The answer that averages over nothing. A street count can still allow for its unsure."""
    if _is_depletion(study):
        fit = Others(study, level)["removal"]
        assert fit.interval
        # However steeply the catches fell, someone can have been missed.
        upper = max(fit.interval.upper, fit.interval.lower + 1)
        return replace(fit, interval=replace(fit.interval, upper=upper))
    if study.kind is Kind.UNSURE_SURVEY:
        count = at_any_odds if "unsure" in effects else street_count
        return count(**vars(study.street), level=level)
    result = study.model.estimate(study.distinct)
    if not study.recaptures:
        note = absent("no marked individual was recaptured").note
        return Fit(None, interval=result.interval(level), note=note)
    return Fit(result.value, interval=result.interval(level))


def _averaged(study: StudyData, found: Evidence, plain: Fit, level: float, below: float) -> Fit:
    """The posterior's mode and interval, with the share `below` of the rest beneath it.

    Allowing for more must not make the answer surer. So unless the data show a fault, the interval
    reaches as high as the `plain` textbook one: with few recaptures, that can be very high.
    """
    assert found.sizes is not None and plain.interval
    interval = quantiles.interval(found.sizes, study.distinct, level, below)
    at_least = replace(interval, upper=math.inf)
    if plain.value is None:
        return replace(plain, interval=at_least)
    if _is_depletion(study) and _few_fell_by_chance(study, level):
        return Fit(None, interval=at_least, note=absent("catches so small can fall by chance").note)
    if math.isfinite(plain.interval.upper) and not (found.fault or study.covariates):
        interval = replace(interval, upper=max(interval.upper, plain.interval.upper))
    value = min(max(quantiles.mode(found.sizes), interval.lower), interval.upper)
    return Fit(value, interval=interval)


def answer_from(
    study: StudyData, stated: tuple[str, ...], level: float, found: Evidence | None = None
) -> Recommended:
    """The answer that rests on what an averaged model `found`, or else the textbook's."""
    effects, forced = _open_effects(study, stated)

    def one_sided() -> float:
        fit = textbook(study, max(2 * level - 1, 0.01), effects)
        fit = _averaged(study, found, fit, level, below=0) if found else fit
        assert fit.interval
        return fit.interval.upper

    fit = textbook(study, level, effects)
    fit = _averaged(study, found, fit, level, found.below) if found else fit
    assert fit.interval
    classical = "exact" if fit.interval.method == "exact" else "likelihood"
    applicable = [ASSUMPTIONS[effect] for effect in possible_effects(study)]
    return Recommended(
        basis="averaged" if found else classical,
        value=fit.value if math.isfinite(fit.interval.upper) else None,
        interval=fit.interval,
        stated=tuple(name for name in _widened(study, stated) if name in applicable),
        forced=tuple(ASSUMPTIONS[effect] for effect in forced),
        note=fit.note,
        found=found or Evidence(),
        seen=study.readings()[0].distinct if study.kind is Kind.UNSURE_SURVEY else study.distinct,
        allows_for=effects if found or study.kind.is_survey else [],
        from_prior=[effect for effect in effects if found and effect in _from_prior(study)],
        _upper_end=one_sided,
    )


def _widened(study: StudyData, stated: tuple[str, ...]) -> tuple[str, ...]:
    """Among lists, to have no response is to be independent."""
    independent = study.lists and "no-response" in stated
    return checked_assumptions([*stated, "independent-lists"] if independent else stated)


def _open_effects(study: StudyData, stated: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Of the effects that the user has not ruled out: those to allow for, and the rest."""
    left = [e for e in possible_effects(study) if ASSUMPTIONS[e] not in _widened(study, stated)]
    forced = [effect for effect in left if effect in _beyond_reach(study)]
    return [effect for effect in left if effect not in forced], forced


@one_thread()
def recommend(study: StudyData, others: Others, stated: tuple[str, ...]) -> Recommended:
    """The averaged answer, unless nothing is left to average over."""
    effects, _ = _open_effects(study, stated)
    if not _needs_averaging(study, effects):
        return answer_from(study, stated, others.level)
    log_linear = study.lists and "dependence" not in _beyond_reach(study)
    found = (by_lists if log_linear else by_individuals)(study, effects, others.level)
    return answer_from(study, stated, others.level, found)
