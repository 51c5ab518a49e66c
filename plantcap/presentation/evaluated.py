"""A result of `evaluate` as a picture or as LaTeX, each in one call."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from plantcap import validate
from plantcap.performance.evaluation import RESULT_COLUMNS
from plantcap.presentation.grid import Grid, design_text, fixed
from plantcap.presentation.labels import HEADINGS, LINE_STYLES, LOOKS, SEQUENCE, heading
from plantcap.presentation.style import for_user
from plantcap.validate import InputError

Labels = Mapping[str, str] | None
_WORDS = ("estimator", "method", "interval")  # the results that are not numbers
_PROBABILITIES = ("coverage", "coverage_se", "p_closer", "p_no_recapture")
_BELOW_THE_AXIS = 0.5  # inches, for the ticks and the label
_MARKERS = "os^Dv<>"


def _check(result: pd.DataFrame, statistics: Sequence[str]) -> None:
    if not isinstance(result, pd.DataFrame) or "estimator" not in result or result.empty:
        raise InputError("give the table that pc.evaluate returns, or some of its rows")
    present = [name for name in RESULT_COLUMNS if name in result and name not in _WORDS]
    for statistic in statistics:
        validate.choice("a statistic", statistic, present)


def _checked_labels(result: pd.DataFrame, labels: Labels) -> dict[str, str]:
    if not isinstance(labels, Mapping | None):
        raise InputError("labels must be a dict, such as {'pathak': r'$\\hat N$'}")
    known = [*dict.fromkeys(map(str, result["estimator"])), *result]
    for name in labels or ():
        validate.choice("a key of labels", name, known)
    return {name: str(label) for name, label in (labels or {}).items()}


def _plot_text(name: str, labels: Mapping[str, str], usual: str) -> str:
    """The user's label as it is, or the usual words with no dollar sign taken for mathematics."""
    return labels.get(name, usual.replace("$", r"\$"))


def _design_columns(result: pd.DataFrame) -> list[str]:
    return [column for column in result if column not in RESULT_COLUMNS]


def _varying(result: pd.DataFrame) -> list[str]:
    columns = _design_columns(result)
    return [column for column in columns if result[column].map(design_text).nunique() > 1]


def _estimator_look(label: str, place: int) -> dict[str, Any]:
    """The book's colour for a named estimator, and a neutral one for the user's own."""
    if label in LOOKS:
        return {"color": LOOKS[label][1], "linestyle": LOOKS[label][2]}
    return {"color": SEQUENCE[place % len(SEQUENCE)], "linestyle": "-"}


def _draw_lines(
    ax: Axes, result: pd.DataFrame, statistic: str, across: str, labels: Mapping[str, str]
) -> None:
    """A line for each estimator, and for each design that does not run across."""
    others = [column for column in _varying(result) if column != across]
    texts = result[others].map(design_text)

    def described(column: str, value: str) -> str:
        usual = heading(column, value).replace("$", r"\$")
        return f"{labels[column]} = {usual.split(' = ')[-1]}" if column in labels else usual

    designs = [", ".join(map(described, others, row)) for row in texts.to_numpy()]
    positions = result[across]
    if not all(isinstance(value, Real) and not math.isnan(value) for value in positions):
        positions = [heading(across, design_text(value)) for value in positions]
    lines = result.assign(design=designs, position=positions)
    estimators = list(dict.fromkeys(lines["estimator"]))
    designs = list(dict.fromkeys(designs))
    for (estimator, design), line in lines.groupby(["estimator", "design"], sort=False):
        style = _estimator_look(estimator, estimators.index(estimator))
        place = designs.index(design)
        if len(designs) > 1:
            style["linestyle"] = LINE_STYLES[place % len(LINE_STYLES)]
        if pd.api.types.is_numeric_dtype(line["position"]):
            line = line.sort_values("position")
        values = line[statistic].astype(float)
        words = [_plot_text(estimator, labels, heading("estimator", str(estimator))), design]
        if (values == math.inf).any():
            words.append("infinite where not drawn")
        label = ", ".join(filter(None, words)).lstrip("_")  # which would hide it from the legend
        marker = _MARKERS[place % len(_MARKERS)]
        ax.plot(line["position"], values, marker=marker, markersize=4, label=label, **style)


def _legend_below(ax: Axes, may_grow: bool) -> None:
    """Put the legend under the axes, and find room in a taller figure or in shorter axes."""
    figure = ax.get_figure(root=True)
    assert isinstance(figure, Figure)
    below = offset_copy(ax.transAxes, figure, y=-_BELOW_THE_AXIS)
    look = {"loc": "upper center", "frameon": False, "fontsize": 9, "borderaxespad": 0}

    def place(columns: int) -> Any:
        options: Any = look | {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        return ax.legend(ncols=columns, **options).get_window_extent()

    columns = int(ax.get_window_extent().width / (1.1 * place(1).width))
    inches = place(max(columns, 1)).height / figure.dpi
    if may_grow:
        figure.set_figheight(figure.get_figheight() + inches)
    elif figure.get_layout_engine() is None:
        box = ax.get_position()
        room = min((inches + 0.1) / figure.get_figheight(), 0.8 * box.height)
        ax.set_position((box.x0, box.y0 + room, box.width, box.height - room))


def plot(
    result: pd.DataFrame,
    statistic: str = "rmse",
    across: str | None = None,
    ax: Axes | None = None,
    labels: Labels = None,
) -> Axes:
    r"""Draw a statistic of a result of `evaluate`, on given or new axes, and return them.

    `across` is the column along the bottom: by default N, or else the first that varies. `labels`
    renames estimators and columns, and only there is `$\hat N$` read as mathematics.
    """
    _check(result, [statistic])
    across = across or next(iter(_varying(result)), "N")
    validate.choice("across", across, _design_columns(result))
    named = _checked_labels(result, labels)

    def draw(ax: Axes) -> None:
        _draw_lines(ax, result, statistic, across, named)
        if statistic in ("bias", "mse_difference"):
            ax.axhline(0, color="grey", linewidth=0.8, zorder=0)
        ax.set_xlabel(_plot_text(across, named, HEADINGS.get(across, across.replace("_", " "))))
        ax.set_ylabel(_plot_text(statistic, named, HEADINGS.get(statistic, statistic)))

    drawn = for_user(draw, ax)
    if drawn.get_legend():  # a notebook's panels share the figure's
        _legend_below(drawn, may_grow=ax is None)
    return drawn


def _usual_decimals(values: Iterable[float]) -> int:
    """Two, or as many as show two digits of the largest value."""
    sizes = [abs(float(value)) for value in values]
    largest = max((size for size in sizes if 1e-8 < size < math.inf), default=1)
    return max(2, 1 - math.floor(math.log10(largest)))


def _decimals(
    result: pd.DataFrame, statistics: Sequence[str], asked: int | Mapping[str, int] | None
) -> dict[str, int]:
    """For each statistic."""
    each = dict(asked) if isinstance(asked, Mapping) else {}
    _check(result, list(each))
    for name in statistics:
        if name not in each:
            is_given = not isinstance(asked, Mapping | None)
            usual = asked if is_given else _usual_decimals(result[name])
            least = 3 if name in _PROBABILITIES else 0
            each[name] = max(validate.count("decimals", usual, most=15), least)
    return {name: validate.count("decimals", number, most=15) for name, number in each.items()}


def latex(
    result: pd.DataFrame,
    statistics: str | Sequence[str] = ("mean", "sd"),
    decimals: int | Mapping[str, int] | None = None,
    labels: Labels = None,
) -> str:
    r"""A result of `evaluate` as a tabular that needs no package, with the estimators across it.

    `decimals` is a dict such as `{"mean": 1, "coverage": 2}`, or one number. Unless a dict says
    otherwise, a probability has at least three. `labels` gives LaTeX of your own for estimators
    and columns, as in `{"pathak": r"$\hat N$", "plants": "$R$"}`. All other text is escaped.
    """
    statistics = [statistics] if isinstance(statistics, str) else list(statistics)
    _check(result, statistics)
    places, named = _decimals(result, statistics, decimals), _checked_labels(result, labels)
    # The grid escapes all its text, so private-use characters hold the place of each label.
    stand_in = {name: chr(0xF0000 + i) * 6 for i, name in enumerate(named)}

    def described(row: Mapping[Any, Any], statistic: str) -> dict[str, Any]:
        design = {stand_in.get(c, c): design_text(row[c]) for c in _design_columns(result)}
        estimator = design_text(row["estimator"])
        return design | {
            "estimator": stand_in.get(estimator, estimator),
            "statistic": stand_in.get(statistic, statistic),
        }

    rows = result.to_dict("records")
    cells = pd.DataFrame([described(row, name) for row in rows for name in statistics])
    if cells.duplicated().any():
        raise InputError("two rows have the same design and estimator; keep what tells them apart")
    cells["computed"] = [
        _number(float(row[name]), places[name], row.get("method") == "simulated")
        for row in rows
        for name in statistics
    ]
    notes = [fixed(cells)]
    if any(row.get("method") == "simulated" for row in rows):
        notes.append("* Simulated.")
    grid = Grid.of(cells, ["estimator", "statistic"])
    table = grid.latex(lambda cell: cell.computed, [note for note in notes if note])
    for name, label in named.items():
        table = table.replace(stand_in[name], label)
    return table


def _number(value: float, decimals: int, is_simulated: bool) -> str:
    if math.isnan(value):
        return "--"
    digits = f"{round(value, decimals) + 0:.{decimals}f}".replace("inf", r"\infty")
    return f"${digits}^*$" if is_simulated else f"${digits}$"
