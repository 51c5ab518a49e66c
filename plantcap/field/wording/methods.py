"""What was done, in the words of a methods section."""

from plantcap import __version__
from plantcap.field.analysis import Analysis
from plantcap.field.data.study import StudyData
from plantcap.field.fits.averaged.priors import POWER_OF_N
from plantcap.field.wording.headline import always_assumed, conditions
from plantcap.field.wording.terms import joined, named, percent

PROGRAM = f"plantcap {__version__}"
_STREET_MODEL = "the street-count model of Wang, Lysy & Béliveau (2024)"


def _exact_estimator(study: StudyData) -> str:
    if study.sizes:
        return "the generalised Pathak estimator (Pathak 1964; Gormley & Goudie 2013)"
    if study.occasions:
        return "the conditionally unbiased estimator (Ashbridge & Goudie 2009)"
    return "the unbiased estimator for continuous time (Goudie & Ashbridge 2000)"


def _averaged(analysis: Analysis) -> str:
    study, best = analysis.study, analysis.if_closed
    model = f"a Bayesian {best.found.family} model"
    prior = "1/N" if best.found.family == "log-linear" else f"N^-{POWER_OF_N}"
    level, below = percent(analysis.level), percent(best.found.below * (1 - analysis.level))
    if study.covariates:
        model += f" with the covariates {joined([c.name for c in study.covariates])}"
    if study.effort:
        model += ", with the effort as an offset"
    if best.allows_for:
        model += f", averaged over {named(study, best.allows_for)}"
    text = (
        f"{model}. The estimate is the posterior mode of log N. The {level} interval has {below} "
        "of the posterior below it and, unless the data show a fault, reaches at least as high "
        f"as the textbook's. The priors are the package's own, with {prior} for the size."
    )
    if study.recaptures:
        text += f" The exact estimate beside it is {_exact_estimator(study)}."
    return text


def _estimator(analysis: Analysis) -> str:
    study, best, level = analysis.study, analysis.if_closed, percent(analysis.level)
    if best.basis == "averaged":
        return _averaged(analysis)
    if "unsure" in best.allows_for:
        return (
            f"{_STREET_MODEL}. The {level} interval runs from the exact lower limit if every "
            "unsure plant was counted to the exact upper limit if none was."
        )
    if best.basis == "exact":
        return (
            f"{_exact_estimator(study)}. The {level} interval inverts the exact distribution of "
            "the number of distinct individuals seen, with equal tails."
        )
    model = _STREET_MODEL if study.street else "the removal model (Moran 1951; Zippin 1956)"
    return f"maximum likelihood under {model}, with a {level} profile-likelihood interval."


def method(analysis: Analysis) -> str:
    """For a report or a paper."""
    study = analysis.study
    assumed = [always_assumed(study), *(f"that {clause}" for clause in conditions(analysis))]
    sentences = [
        f"Population size was estimated with {PROGRAM}, using {_estimator(analysis)}",
        f"It was assumed {'; '.join(assumed)}.",
    ]
    if study.plants:
        sentences.append("The plants are not part of the estimate.")
    if study.losses:
        sentences.append(
            "Those not put back were treated as removals, so the estimate is of the size at the "
            "start."
        )
    if analysis.withheld:
        sentences.append("The check of closure failed, and no size is given.")
    return " ".join(sentences)
