"""What would narrow the answer, or make it safer."""

from collections.abc import Iterator

from plantcap.field.analysis import Analysis
from plantcap.field.fits.overlaps import MOST_LISTS
from plantcap.field.recommended import ASSUMPTIONS
from plantcap.field.wording.terms import assuming, joined, terms_of
from plantcap.models.results import shown
from plantcap.text import quoted

WORTH_STATING = 0.15  # the share by which an assumption must narrow the interval to be offered
MOST_ASSUMPTIONS = 2


def _assumptions(analysis: Analysis) -> Iterator[str]:
    """Those that would narrow the interval most, if the user can vouch for them."""
    gains = {name: effect.gain for name, effect in analysis.recommended.found.effects.items()}
    best_first = sorted(gains, key=lambda name: -gains[name])
    for effect in best_first[:MOST_ASSUMPTIONS]:
        if gains[effect] >= WORTH_STATING and not analysis.doubted:
            gain = round(min(gains[effect], 0.9), 1)
            yield (
                f"If you know {assuming(analysis.study, [effect])}, --assume {ASSUMPTIONS[effect]} "
                f"narrows the interval by about {gain:.0%}."
            )


def _may_be_lists(analysis: Analysis) -> bool:
    """Lists usually come as a few patterns with counts, and have no losses or effort."""
    study, h = analysis.study, analysis.study.histories
    if not h or study.losses or study.effort:
        return False
    read_as_occasions = "response" in analysis.recommended.allows_for
    return read_as_occasions and h.count.max() > 1 and h.occasions <= MOST_LISTS


def advice(analysis: Analysis) -> Iterator[str]:
    """A line for each piece of advice that applies."""
    study, terms = analysis.study, terms_of(analysis.study)
    yield from _assumptions(analysis)
    if study.lists:
        yield "Another list, kept independently of these, would narrow the interval."
    if _may_be_lists(analysis):
        yield "If these are lists or observers, in no order, give --lists."
    likely = list(study.origin.likely_covariates)
    if likely and study.recaptures and not study.covariates:
        flag = f"--covariates {quoted(','.join(likely))}"
        yield f"If being {terms.caught} may depend on {joined(likely, 'or')}, give {flag}."
    if not study.plants:
        yield (
            f"No method can count individuals that could never be {terms.caught}. Plants would "
            "reveal them (see plantcap plan)."
        )
    trusts_plants = "plants" in analysis.assumed and analysis.recommended.value == analysis.value
    if trusts_plants and (estimates := analysis.sensitivity):
        yield (
            f"If the plants' odds of being {terms.caught} are 20% lower than the targets', the "
            f"estimate becomes {shown(estimates[0.8])}; if 20% higher, {shown(estimates[1.2])}."
        )
