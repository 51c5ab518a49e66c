"""A table of outcomes, while it is being built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from plantcap.performance.study import Statistic

LEAST_PROBABILITY = float(np.finfo(float).tiny)  # given to what is possible but too rare to sum


@dataclass(frozen=True)
class Listing:
    """A column for each statistic, and weights in proportion to the probabilities.

    The weights are floats, or exact numbers. Outcomes lighter than `floor` may be missing.
    """

    columns: dict[Statistic, Any]
    weights: Any
    floor: float = 0.0

    @property
    def is_exact(self) -> bool:
        """Whether the weights are exact."""
        return self.weights.dtype == object

    def where(self, wanted: Any) -> "Listing":
        """Some of the rows."""
        columns = {name: column[wanted] for name, column in self.columns.items()}
        return replace(self, columns=columns, weights=self.weights[wanted])

    def followed_by(self, rows: Mapping[Any, Any], weights: Any = LEAST_PROBABILITY) -> "Listing":
        """With more rows, which by default are too rare to sum. Other statistics are 0 there."""
        weights, *added = np.broadcast_arrays(
            weights, *(rows.get(name, 0) for name in self.columns)
        )
        columns = {
            name: np.append(column, more).astype(column.dtype, copy=False)
            for (name, column), more in zip(self.columns.items(), added)
        }
        return replace(self, columns=columns, weights=np.append(self.weights, weights))

    def with_column(self, name: Statistic, column: Any) -> "Listing":
        """With one more statistic."""
        return replace(self, columns=self.columns | {name: column})

    def told_by_recapture(self) -> "Listing":
        """With the column `recaptured`, which the counts decide."""
        return self.with_column("recaptured", self.columns["captures"] > self.columns["distinct"])
