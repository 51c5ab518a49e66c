"""A study that can estimate itself: the data, with the analysis and its words on top."""

from dataclasses import fields

import numpy as np

from plantcap import validate
from plantcap.data.study import StudyData
from plantcap.estimators.profile import at_risk
from plantcap.field.analysis import Analysis


class Study(StudyData):
    """What `plantcap.read` returns."""

    @classmethod
    def of(cls, data: StudyData) -> "Study":
        """The same data."""
        return cls(**{field.name: getattr(data, field.name) for field in fields(data)})

    def shares_caught(self, N: float) -> list[float]:
        """The share of those at risk that each sample caught, if there were N targets."""
        sizes = self.sizes or ()
        return (sizes / np.maximum(N + at_risk(self.plants, len(sizes), self.losses), 1)).tolist()

    def estimate(self, level: float = 0.95) -> Analysis:
        """The recommended estimate, the checks of its assumptions, and the other estimators."""
        return Analysis(self, float(validate.proportion("level", level)))
