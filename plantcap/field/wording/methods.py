"""What was done, in the words of a methods section."""

from collections.abc import Mapping

from plantcap.field.analysis import Analysis
from plantcap.field.recommended import ASSUMPTIONS, possible_effects
from plantcap.field.wording.terms import absence, joined, named, percent

_EXACT = {
    "Schnabel": "the generalised Pathak estimator (Pathak 1964; Gormley & Goudie 2013)",
    "Binomial": "the conditionally unbiased estimator (Ashbridge & Goudie 2009)",
    "Continuous": "the unbiased estimator for continuous time (Goudie & Ashbridge 2000)",
}


def _method(analysis: Analysis) -> str:
    study, best, level = analysis.study, analysis.recommended, percent(analysis.level)
    exact = _EXACT[type(study.model).__name__]
    if best.basis == "averaged":
        model = "logistic-normal" if best.found.posterior else "log-linear"
        model = "Poisson-log-normal" if study.occasions is None else model
        names = joined([covariate.name for covariate in study.covariates])
        return (
            f"a Bayesian {model} model"
            + f" with the covariates {names}" * bool(names)
            + ", with the effort as an offset" * bool(study.effort)
            + f", averaged over {named(study, best.allows_for)}" * bool(best.allows_for)
            + f". The estimate is the posterior median, and the {level} interval has equal "
            "posterior tails. The priors are the package's own, with 1/N for the size."
            + f" The exact estimate beside it is {exact}."
            * bool(study.recaptures)
        )
    if best.basis == "likelihood":
        model = (
            "the street-count model of Wang, Lysy & Béliveau (2024)"
            if study.street
            else "the removal model (Moran 1951; Zippin 1956)"
        )
        return f"maximum likelihood under {model}, with a {level} profile-likelihood interval."
    return (
        f"{exact}. The {level} interval inverts the exact distribution of the number of distinct "
        "individuals seen, with equal tails."
    )


def methods_paragraph(analysis: Analysis, version: str) -> str:
    """For a report or a paper."""
    study, best = analysis.study, analysis.recommended
    assumed = absence(study, [e for e in possible_effects(study) if ASSUMPTIONS[e] in best.assumes])
    sentences = [
        f"Population size was estimated with plantcap {version}, using {_method(analysis)}",
        "The population was assumed closed, and every individual correctly recognised.",
        f"It was also assumed {assumed}." * bool(assumed),
        f"The {study.plants:,} plants are not part of the estimate." * bool(study.plants),
        "Those not put back were treated as removals, so the estimate is of the size at the start."
        * bool(study.losses),
    ]
    return " ".join(filter(None, sentences))


def total_methods(groups: Mapping[str, Analysis], version: str) -> str:
    """The same for several groups, with each different method once."""
    methods = dict.fromkeys(map(_method, groups.values()))
    used = " Other groups were estimated using ".join(methods)
    return (
        f"Each group's size was estimated by itself with plantcap {version}, using {used} Each "
        "was assumed closed, with no individual in two groups. The total is the sum of the "
        "estimates. In its interval the groups' sampling errors add in quadrature (Zou & Donner "
        "2008), and any further allowance for effects that they may share adds in full."
    )
