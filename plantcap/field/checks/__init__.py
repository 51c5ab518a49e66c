"""Checks of the assumptions behind the exact interval. See docs/checks.md."""

from plantcap.field.checks.verdicts import LEVEL, TITLES, Check, departures, run_checks

__all__ = ["LEVEL", "TITLES", "Check", "departures", "run_checks"]
