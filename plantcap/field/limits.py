"""How much the models for covariates and lists can take. More is refused before any work."""

import numpy as np

from plantcap.estimators.grouping import groups_of
from plantcap.field.data.study import StudyData
from plantcap.validate import TooLargeError

MOST_LISTS_READ = 200
MOST_TERMS = 36  # one for each number, and one for each class
MOST_COMBINATIONS = 300  # of classes, among those seen
MOST_OCCASIONS = 1000


def _check(what: str, number: int, most: int, advice: str) -> None:
    if number > most:
        raise TooLargeError(f"{what} {number:,}, and the limit is {most:,}; {advice}")


def check_size(study: StudyData) -> None:
    """Raise `TooLargeError` if the study is beyond a limit."""
    t = study.occasions or 0
    if study.lists:
        _check("the number of lists is", t, MOST_LISTS_READ, "if these are occasions, drop --lists")
    if not study.covariates:
        return
    _check("with covariates, the occasions number", t, MOST_OCCASIONS, "merge some with --pool")
    fewer = "merge some classes, or leave out a covariate"
    terms = sum(len(covariate.levels) or 1 for covariate in study.covariates)
    _check("the covariates' numbers and classes come to", terms, MOST_TERMS, fewer)
    columns = [np.nan_to_num(covariate.values) for covariate in study.covariates]
    classes = [
        column
        for column, covariate in zip(columns, study.covariates)
        if covariate.levels or len(np.unique(column)) <= 2
    ]
    if classes:
        combinations = int(groups_of(*classes).max()) + 1
        _check("the combinations of classes number", combinations, MOST_COMBINATIONS, fewer)
