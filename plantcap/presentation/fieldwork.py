"""The parts of a field report that are not pictures, and the upload panel."""

import io
import platform
from importlib.metadata import version
from typing import Any

import ipywidgets as widgets

import plantcap
from plantcap.api import read
from plantcap.field import wording
from plantcap.field.analysis import Analysis
from plantcap.presentation.output import table
from plantcap.presentation.plots import likelihood_plot
from plantcap.presentation.style import finished, rendered
from plantcap.presentation.widgets import Panel, error_html
from plantcap.text import printable
from plantcap.validate import InputError


def methods_paragraph(analysis: Analysis) -> str:
    """What was done, in the words of a methods section."""
    return wording.methods_paragraph(analysis, plantcap.__version__)


def show_estimators(analysis: Analysis) -> None:
    """Display every other estimator, and the AICc of those that have one."""
    rows = []
    for key, fit in analysis.others.items():
        name, note = wording.name_and_note(analysis, key)
        row: dict[str, Any] = dict(
            zip(("estimator", "estimate", "s.e.", "interval"), wording.fit_row(name, fit))
        )
        rows.append(row | {"AICc": analysis.aicc.get(key, float("nan")), "note": note})
    table(rows, decimals=1)


def provenance(analysis: Analysis, options: dict[str, Any]) -> list[dict[str, str]]:
    """The input's name, checksum and options, and the versions that computed the answer."""
    origin = analysis.study.origin
    items = {
        "input": printable(origin.source),
        "SHA-256": origin.sha256,
        "options": printable(str(options or "none")),
    }
    items |= {
        name: version(name) for name in ("plantcap", "python-flint", "numpy", "scipy", "pandas")
    }
    items["Python"] = platform.python_version()
    return [{"item": item, "value": value} for item, value in items.items()]


class Uploader(Panel):
    """An upload button with the commonest options, and the answer below it."""

    def __init__(self) -> None:
        wide = {"style": {"description_width": "190px"}, "layout": widgets.Layout(width="270px")}
        self.upload = widgets.FileUpload(description="Upload a file", layout={"width": "180px"})
        self.plants = widgets.BoundedIntText(
            max=10**9, description="plants (0: from the file)", **wide
        )
        self.occasions = widgets.BoundedIntText(
            max=20_000, description="occasions (0: from the file)", **wide
        )
        self.continuous = widgets.Checkbox(
            description="continuous time", indent=False, layout={"width": "150px"}
        )
        self.answer, self.picture = (
            widgets.HTML(),
            widgets.Image(format="png", layout={"display": "none", "align_self": "flex-start"}),
        )
        controls = [self.upload, self.plants, self.occasions, self.continuous]
        super().__init__(
            [widgets.Box(controls, layout={"flex_flow": "row wrap"}), self.answer, self.picture]
        )
        for control in controls:
            control.observe(self._changed, names="value")

    def _changed(self, _: object) -> None:
        if not self.upload.value:
            return
        uploaded = self.upload.value[0]
        file = io.BytesIO(uploaded["content"])
        file.name = uploaded["name"]
        self.answer.value, self.picture.layout.display = "Working…", "none"
        try:
            study = read(
                file,
                plants=self.plants.value or None,
                occasions=self.occasions.value or None,
                continuous=self.continuous.value,
            )
            self.answer.value = study.estimate()._repr_html_()
        except InputError as error:
            self.answer.value = error_html(error)
        else:
            self.picture.value = rendered(finished(likelihood_plot(study.model, study.distinct)))
            self.picture.layout.display = "block"
