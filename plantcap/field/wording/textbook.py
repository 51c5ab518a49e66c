"""The textbooks' answers, each with its condition. The text and the picture show the same ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from plantcap.field.analysis import Analysis
from plantcap.field.data.kind import Kind
from plantcap.field.fits.depletion import DepletionFit
from plantcap.field.recommended import possible_effects
from plantcap.field.register import NAMES
from plantcap.field.wording.terms import assuming, brief, se_text
from plantcap.models import Interval
from plantcap.models.results import shown


class Comparison(NamedTuple):
    """A picture shows it under its `label`. The text gives its `figures` and what it `assumes`."""

    key: str
    label: str
    value: float | None
    interval: Interval
    figures: str
    assumes: Sequence[str] = ()


def _data_show_any(analysis: Analysis, effects: Sequence[str]) -> bool:
    best = analysis.recommended
    if any(best.shows(effect) or effect in analysis.contradicted for effect in effects):
        return True
    if best.found.fault and len(effects) > 1:
        return True  # one of them is there, though the data cannot say which
    covariates_matter = any(coefficient.clear for coefficient in analysis.coefficients)
    return "heterogeneity" in effects and covariates_matter


def _exact(analysis: Analysis) -> Comparison:
    study, interval = analysis.study, analysis.interval()
    effects = list(possible_effects(study))
    if not study.kind.can_recapture:
        effects = ["plants"]
    elif study.sizes:  # given the samples' sizes, the occasions may differ
        effects = [effect for effect in effects if effect != "time"]
    is_chapman = study.occasions == 2 and not (study.plants or study.losses)
    name = "Chapman's" if is_chapman else NAMES[analysis.result.estimator]
    value, se = analysis.value, se_text(analysis.se)
    figures = f"{name} estimate {shown(value, 2)}, s.e. {se}, exact interval {interval.span}"
    return Comparison("exact", "Exact, if chances are equal", value, interval, figures, effects)


def _plants_alone(analysis: Analysis) -> list[Comparison]:
    fit = analysis.plants_alone
    if not (fit and fit.interval):
        return []
    label, answer = "From the plants alone", brief(fit.value, fit.interval)
    figures = f"{label}: {answer}, an exact interval whatever the individuals do"
    return [Comparison("plants_alone", label, fit.value, fit.interval, figures, ["plants"])]


def _readings(analysis: Analysis) -> list[Comparison]:
    """A street count's exact answers if every unsure plant was counted, and if none was."""
    found = []
    for which, data in zip(("every", "no"), analysis.study.readings()):
        result = data.model.estimate(data.distinct)
        label, interval = f"If {which} unsure plant was counted", result.interval(analysis.level)
        figures = f"{label}: {brief(result.value, interval)}"
        found.append(Comparison("reading", label, result.value, interval, figures))
    return found


def _removals(analysis: Analysis) -> list[Comparison]:
    """What fisheries reports quote."""
    study = analysis.study
    found = []
    for key in ("removal", "carle_strub", "leslie"):
        fit = analysis.others.get(key)
        if fit is None or fit.value is None or fit.interval is None:
            continue
        line = f"{NAMES[key]}: {brief(fit.value, fit.interval)}"
        if isinstance(fit, DepletionFit) and (p := fit.capture_probability) and p.interval:
            unit = "unit of effort" if key == "leslie" and study.effort else "pass"
            lower, upper = p.interval
            line += f"; chance of capture {p.value:.3g} a {unit} ({lower:.3g} to {upper:.3g})"
        assumes = ["time", "heterogeneity"]
        found.append(Comparison("exact", NAMES[key], fit.value, fit.interval, line, assumes))
    return found


def comparisons(analysis: Analysis) -> list[Comparison]:
    """What stands beside the recommended answer; nothing if that has no estimate."""
    study = analysis.study
    if analysis.recommended.value is None:
        return []
    if not study.recaptures:
        return _removals(analysis)
    if study.kind is Kind.UNSURE_SURVEY:
        return _readings(analysis)
    return [_exact(analysis), *_plants_alone(analysis)]


def textbook_lines(analysis: Analysis) -> Iterator[str]:
    """Each comparison, with its condition."""
    study, earlier = analysis.study, None
    # Only the removal estimates use the effort, and none uses covariates.
    plain = replace(study, covariates=(), effort=None if study.recaptures else study.effort)
    for *_, figures, effects in comparisons(analysis):
        if not effects:
            yield f"{figures}."
        elif effects == earlier:
            yield f"{figures}. It assumes the same."
        else:
            denial = "; the data say otherwise" if _data_show_any(analysis, effects) else ""
            yield f"{figures}. It assumes {assuming(plain, effects)}{denial}."
        earlier = effects
