"""Checks of the assumptions behind the exact interval. See docs/checks.md."""

from plantcap.field.checks.verdicts import (
    LEVEL,
    NEED_ORDER,
    Check,
    Finding,
    open_despite_response,
    run_checks,
)

__all__ = ["LEVEL", "NEED_ORDER", "Check", "Finding", "open_despite_response", "run_checks"]
