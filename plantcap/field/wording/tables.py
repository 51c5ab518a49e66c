"""The tables of the full answer."""

from plantcap.field.analysis import Analysis
from plantcap.field.register import NAMES
from plantcap.field.wording.document import Part, Prose, Table
from plantcap.field.wording.terms import se_text
from plantcap.models.results import shown
from plantcap.text import plural

MOST_LIST_MODELS = 5
LONGEST_MODEL_NAME = 45  # that fits in a row


def other_estimators(analysis: Analysis) -> list[Part]:
    """A table of them, with the AICc of those that have one, and then their notes."""
    rows, notes = [["Other estimators", "estimate", "s.e.", "interval", "AICc"]], []
    for key, fit in analysis.others.items():
        value = "none" if fit.value is None else shown(fit.value)
        span = fit.interval.span if fit.interval else "-"
        score = f"{analysis.aicc[key]:,.2f}" if key in analysis.aicc else "-"
        rows.append([NAMES[key], value, se_text(fit.se), span, score])
        if fit.note:
            notes.append(f"{NAMES[key]}. {fit.note}")
    return [Table(rows), Prose(notes)]


def list_models(analysis: Analysis) -> Part:
    """The best log-linear models. How far they disagree is why none is quoted by itself."""
    if analysis.study.covariates:
        return Prose([])  # these models would ignore them
    models = analysis.lists[:MOST_LIST_MODELS]
    if len(models) < 2:
        return Prose([])
    if any(len(model["model"]) > LONGEST_MODEL_NAME for model in models):
        linked = plural(len(models[0]["terms"]), "interaction")
        best = shown(models[0]["estimate"])
        return Prose([f"The best log-linear model by BIC, with {linked}, gives {best}."])
    title = "Log-linear models (lists that interact)"
    rows = [[title, "estimate", "s.e.", "deviance", "d.f.", "BIC"]]
    for model in models:
        measures = [shown(model[key]) for key in ("deviance", "df", "bic")]
        rows.append([model["model"], shown(model["estimate"]), se_text(model["se"]), *measures])
    return Table(rows)
