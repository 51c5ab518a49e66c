"""What notebooks draw and display with. The statistics live in the layers below."""

from plantcap.presentation.comparison import agrees_with_print, compare
from plantcap.presentation.exercises import Exercise
from plantcap.presentation.live_tables import explore_table
from plantcap.presentation.output import confirmed, located, refuted, save_to, say, show, table
from plantcap.presentation.style import axes, look, name_rows, panels
from plantcap.presentation.widgets import explore

__all__ = [
    "Exercise",
    "agrees_with_print",
    "axes",
    "compare",
    "confirmed",
    "explore",
    "explore_table",
    "located",
    "look",
    "name_rows",
    "panels",
    "refuted",
    "save_to",
    "say",
    "show",
    "table",
]
