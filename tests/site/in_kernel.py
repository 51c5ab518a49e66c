"""Checks that need a notebook's live objects. The root conftest.py runs them in nbval's kernel."""

import inspect

from IPython import get_ipython
from sliders import corners

import plantcap as pc
from plantcap import presentation
from plantcap.presentation import compare, comparison, controls, sources
from plantcap.presentation.live_tables import TableExplorer
from plantcap.presentation.widgets import Controlled

# Table 5.4's scenarios are not independent, and each mean alone is too noisy for 10% to show.
UNSEEN = {"thesis_5_4": {"mean"}}
PRINTED_FIGURES = {
    "12": {f"Figure 2.{number}" for number in range(1, 13)},
    "14": {"Figure 4.1"},
    "15": {f"Figure 5.{number}, trial {trial}" for number in range(1, 7) for trial in range(1, 7)}
    | {"Figure 5.7", "Figure 5.8"},
}
panels, compared = [], {}


def start():
    """From now on, keep each panel of sliders, and the rows of each table set against print."""
    make_panel = Controlled.__init__

    def keep_panel(panel, *arguments):
        panels.append(panel)
        make_panel(panel, *arguments)

    def keep_rows(name, results, lean=None):
        compared[name] = sources.rows_for(name, results), lean or {}
        return compare(name, *compared[name])

    Controlled.__init__, presentation.compare = keep_panel, keep_rows


def check(notebook):
    for panel in panels:
        sliders_work_at_their_ends(panel)
        each_menu_sets_the_controls(panel)
    reachable = {name for panel in panels for name in panel.printed_designs}
    assert reachable >= PRINTED_FIGURES.get(notebook, set())
    for name, (rows, lean) in compared.items():
        if sources.family_of(name).replicates:
            a_statistic_that_is_a_tenth_too_high_fails(name, rows, lean)
    live = [panel for panel in panels if isinstance(panel, TableExplorer)]
    assert {table.name for panel in live for table in panel.printed.values()} >= compared.keys()
    if notebook == "01":
        the_pond_keeps_its_secret(*panels)
    if notebook == "12":
        a_distant_peak_is_in_the_picture(panels[0])


def shown(panel):
    value = panel.view.value
    return value if isinstance(value, str) else bytes(value)


def sliders_work_at_their_ends(panel):
    views = set()
    for _ in corners(panel):
        panel.draw()  # an impossible setting would raise
        views.add(shown(panel))
    assert len(views) > 1, panel.function.__name__


def each_menu_sets_the_controls(panel):
    arguments = inspect.signature(panel.function).parameters
    for design in panel.printed_designs.values():
        panel.set_controls(design)
        wanted = {name: controls.comparable(value) for name, value in design.items()}
        assert wanted.keys() <= arguments.keys() and wanted.items() <= panel.values().items()
    for menu in (menu for menu in panel.menus if menu is not panel.design_menu):
        for suggestion in controls.positions(menu)[1:]:
            menu.value = suggestion
            assert not panel.message.value, suggestion


def raised(row, statistic):
    """Its scatter, which for a mean is the s.d., is left as it is."""
    return {**row, statistic: 1.1 * float(row[statistic])} if statistic in row else row


def passes(name, rows, lean):
    cells = comparison.judged(name, rows, lean)[0]
    return not any(cell.problem for cell in cells)


def a_statistic_that_is_a_tenth_too_high_fails(name, rows, lean):
    assert passes(name, rows, lean)
    statistics = {cell["statistic"] for cell in sources.printed_cells(name)}
    unseen = {s for s in statistics if passes(name, [raised(row, s) for row in rows], lean)}
    assert unseen <= UNSEEN.get(name, set()), (name, unseen)


def the_pond_keeps_its_secret(game):
    drained = game.function(water="drained")[1].get_legend_handles_labels()[1]
    neighbour = get_ipython().user_ns["next_door"][1].get_legend_handles_labels()[1]
    assert drained[-1].startswith("the truth") and drained[-1] != neighbour[-1]
    assert drained[-1] not in game.function()[1].get_legend_handles_labels()[1]


def a_distant_peak_is_in_the_picture(explorer):
    N, height = explorer.function(many_seen=49).lines[1].get_data()
    assert N[0] < pc.Schnabel([10] * 5).mle(49).value < N[-1] and height[-1] < height.max()
