"""Estimators beyond the three models' own, one family to a module."""
