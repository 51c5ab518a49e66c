"""Pictures of one study or one plan, shared by the notebooks and the command line."""

from plantcap.presentation.plots.answer import answers_plot, curve_plot
from plantcap.presentation.plots.captures import depletion_plot
from plantcap.presentation.plots.likelihood import likelihood_plot
from plantcap.presentation.plots.plan import trade_off_plot

__all__ = ["answers_plot", "curve_plot", "depletion_plot", "likelihood_plot", "trade_off_plot"]
