"""Moved to `plantcap.estimators.huggins`."""

from plantcap.estimators.huggins import Regression as Regression
