"""Moved to `plantcap.estimators.grouping`."""

from plantcap.estimators.grouping import groups_of as groups_of
