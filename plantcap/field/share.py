"""Let groups share their heterogeneity and their response to capture."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from plantcap.field.analysis import Analysis
from plantcap.field.evidence import summarised
from plantcap.field.fits.averaged import Averaged
from plantcap.field.fits.averaged.sharing import SHARED_EFFECTS, shared
from plantcap.field.recommended import answer_from
from plantcap.threads import one_thread


@dataclass(frozen=True)
class Sharing:
    """The `groups` that share these `effects`. None do if the data show that they `differ`."""

    asked: bool = False
    groups: tuple[str, ...] = ()
    effects: tuple[str, ...] = ()
    differ: bool = False


def _able_to_share(analyses: Mapping[str, Analysis]) -> tuple[tuple[str, ...], dict[str, Averaged]]:
    """The largest set of groups whose answers allow for the same effects."""
    by_effects: dict[tuple[str, ...], dict[str, Averaged]] = defaultdict(dict)
    for group, analysis in analyses.items():
        best = analysis.recommended
        effects = tuple(effect for effect in SHARED_EFFECTS if effect in best.allows_for)
        if effects and best.value and best.found.posterior and best.found.family != "log-linear":
            by_effects[effects][group] = best.found.posterior
    return max(by_effects.items(), key=lambda item: len(item[1]), default=((), {}))


@one_thread()
def share_effects(analyses: Mapping[str, Analysis]) -> Sharing:
    """Replace the recommended answer of each group that can share its effects with another."""
    effects, posteriors = _able_to_share(analyses)
    if len(posteriors) < 2:
        return Sharing(asked=True)
    together = shared(list(posteriors.values()))
    if together is None:
        return Sharing(asked=True, differ=True)
    for group, posterior in zip(posteriors, together):
        analysis = analyses[group]
        study, alone = analysis.study, analysis.recommended
        found = summarised(study, alone.allows_for, posterior, analysis.level)
        analysis.recommended = answer_from(study, alone.stated, analysis.level, found)
    return Sharing(True, tuple(posteriors), effects)
