"""The single-survey count: plants placed, plants found and others counted."""

from typing import NamedTuple

from plantcap import validate
from plantcap.data.study import Origin
from plantcap.field.study import Study
from plantcap.models import Schnabel
from plantcap.validate import InputError


class Readings(NamedTuple):
    """`low` if every unsure plant was counted, `high` if none was."""

    low: Study
    high: Study


def single_survey(plants: int, found: int, others: int, unsure: int = 0) -> Readings:
    """`others` is everyone counted who is not known to be a plant.

    An `unsure` plant may or may not have been counted. If it was, it is among the `others`.

    >>> [study.estimate().value for study in single_survey(19, found=9, others=41, unsure=2)]
    [65.0, 82.0]
    """
    R = validate.count("plants", plants, least=1)
    y, x = validate.count("found", found), validate.count("others", others)
    if y + (u := validate.count("unsure", unsure)) > R:
        raise InputError(f"{y:,} plants found and {u:,} unsure are more than the {R:,} placed")
    model, origin = Schnabel([x + y], R), Origin("single survey")
    return Readings(*(Study(model, seen, origin=origin) for seen in (max(x - u, 0), x)))
