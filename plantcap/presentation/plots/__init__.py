"""Pictures of one study or one plan, shared by the notebooks and the command line."""

from plantcap.presentation.plots.answer import accumulation_plot, checks_plot, estimators_plot
from plantcap.presentation.plots.likelihood import likelihood_plot
from plantcap.presentation.plots.plan import trade_off_plot

__all__ = [
    "accumulation_plot",
    "checks_plot",
    "estimators_plot",
    "likelihood_plot",
    "trade_off_plot",
]
