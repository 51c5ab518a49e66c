"""Plan a study from exact distributions. See docs/planning.md."""

from plantcap.performance.planning.design import DESIGNS, Design, Performance
from plantcap.performance.planning.planner import plan
from plantcap.performance.planning.result import Plan

__all__ = ["DESIGNS", "Design", "Performance", "Plan", "plan"]
