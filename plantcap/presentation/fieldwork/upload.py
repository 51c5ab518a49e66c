"""The live page: an upload button, the options, and the whole answer for one file."""

import io
import re
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import PurePath
from typing import Any, NamedTuple

import ipywidgets as widgets
import traitlets
from IPython.display import DisplayHandle, display
from IPython.utils.capture import capture_output

from plantcap.field.answer import Answer, Answers
from plantcap.field.api import read
from plantcap.field.frames import csv_text
from plantcap.field.reading import recipe
from plantcap.field.reading.choice import UnclearError
from plantcap.field.reading.options import parsed
from plantcap.field.wording.document import Heading, Part, Prose, as_text, safe
from plantcap.presentation.fieldwork import page
from plantcap.presentation.fieldwork.document import document
from plantcap.presentation.fieldwork.form import Form, Menus, named_in, with_controls
from plantcap.presentation.fieldwork.picture import Picture
from plantcap.presentation.widgets import Panel
from plantcap.text import listed
from plantcap.validate import InputError

_FRAME = '<div class="jp-RenderedHTMLCommon mathjax_ignore" style="line-height:1.5">{}</div>'
# The last rule hides the saved copy, which follows the panel, for as long as the panel is alive.
_STYLE = """<style>
.plantcap-page table { margin-left: 0 }
.plantcap-page img { margin: 0 }
.plantcap-page figcaption { font-size: 12px; opacity: .75; margin-bottom: 12px }
.plantcap-page summary { cursor: pointer }
.plantcap-page a[download] { display: inline-block; margin: 6px 8px 0 0; padding: 3px 14px;
  border: 1px solid; border-radius: 3px }
.jp-OutputArea-child:has(.plantcap-page) ~ .jp-OutputArea-child:has(.mathjax_ignore, img) {
  display: none }
</style>"""
_ON_ITS_WAY = (
    "<p>Receiving {name} ({size:,.1f} MB)…</p><p>If this message stays, the file is larger than "
    "this server lets through (usually 10 MB). Put its path in the box beside the button, or start "
    "JupyterLab with <code>plantcap lab</code>, which has a higher limit.</p>"
)
# A box that was typed in sends its text only as the link is clicked, so the link is out of date.
_IS_CURRENT = (
    "return [...this.closest('.plantcap-panel').querySelectorAll('.plantcap-form input')]"
    ".filter(box => box.type != 'checkbox' && box.value != '' && box.value != '0')"
    ".map(box => box.value).join('|') == this.dataset.typed"
)
_SIGNS = {"<": "under", "<=": "to", ">": "over", ">=": "from", "!=": "not"}
_USE_THE_MENUS = (
    "Say above what a row is, and choose its columns. If the table is on its side or its header is "
    "on another line, see --shape and --header."
)
_COPY = (
    "This is a saved copy, and is only about the file that it names. To upload a file, open the "
    "notebook in JupyterLab and choose Run → Run All Cells."
)


class Upload(NamedTuple):
    """A file that came from the browser."""

    name: str
    content: bytes

    def as_file(self) -> io.BytesIO:
        """As an open file with that name."""
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


def _uploads(value: Any) -> list[Upload]:
    """From a button's value, which is a dict by name in ipywidgets 7 and a tuple in 8."""
    files = value.items() if isinstance(value, dict) else ((file["name"], file) for file in value)
    return [Upload(name, bytes(file["content"])) for name, file in files]


class _Notice(widgets.Widget):
    """Tells the kernel which file was chosen, before the file itself sets out.

    A server drops too large an upload without a word. The browser copies the button's value to
    this widget, which sends it as plain JSON: the name and the size, but not the content.
    """

    chosen: Any = traitlets.List().tag(sync=True, echo_update=False)


class _UploadButton(widgets.Box):
    """Each `button` is used once and then closed.

    One whose upload was dropped never sends again, and one that still holds a file stops the
    browser from restoring any widget when the page is reloaded.
    """

    def __init__(
        self, chosen: Callable[[str, int], None], arrived: Callable[[list[Upload]], None]
    ) -> None:
        super().__init__()
        self._chosen, self._arrived = chosen, arrived
        self._renew()

    def _renew(self) -> None:
        button = widgets.FileUpload(
            description="Upload a file", multiple=True, layout={"width": "180px"}
        )
        notice = _Notice()
        about = "metadata" if button.has_trait("metadata") else "value"  # in ipywidgets 7, and in 8
        link = widgets.jsdlink((button, about), (notice, "chosen"))

        def retire() -> None:
            if button is self.button:
                link.close()
                notice.close()
                self._renew()

        def on_notice(change: Any) -> None:
            if change.new and button is self.button:
                retire()
                self._chosen(change.new[0]["name"], change.new[0]["size"])

        def on_file(change: Any) -> None:
            if change.new:
                retire()
                button.close()
                self._arrived(_uploads(change.new))

        notice.observe(on_notice, names="chosen")
        button.observe(on_file, names="value")
        self.button, self.children = button, [button]


class Uploader(Panel):
    """Everything on it is about one file: `file` at first, then whichever is uploaded.

    `options` are those of `read`, and `group` picks one of the groups that "by" makes.
    """

    def __init__(
        self,
        file: Any = None,
        options: Mapping[str, Any] | None = None,
        group: str = "",
        level: float = 0.95,
        assume: str | Iterable[str] = (),
    ) -> None:
        given = dict(options or {})
        self._source: Any = file
        self._uploads: list[Upload] = []
        self._parts: list[Part] = []
        self._refusal: InputError | None = None
        self._copy: list[DisplayHandle] = []
        self._reacting, self._had_a_file = True, file is not None
        self.versions = page.programs()

        self._button = _UploadButton(self._on_chosen, self._on_arrival)
        self.path = widgets.Text(
            file if isinstance(file, str) else "",
            description="or a path",
            continuous_update=False,
            layout={"width": "400px"},
        )
        self.group = widgets.Dropdown(description="show", layout={"display": "none"})
        self.restore = widgets.Button(description="Use them again", layout={"flex": "none"})
        self._cleared = widgets.HTML()
        self._offer = widgets.HBox([self._cleared, self.restore], layout={"display": "none"})
        self._form_slot, self._menu_slot = widgets.VBox(), widgets.VBox()
        self.menus: Menus | None = None
        self._use(self._new_form(given | {"level": None if level == 0.95 else level}, assume))
        self._last_form = self.form
        self.answer = widgets.HTML().add_class("plantcap-page")
        top = widgets.Box([self._button, self.path, self.group], layout={"flex_flow": "row wrap"})
        super().__init__([top, self._offer, self._form_slot, self._menu_slot, self.answer])
        self.add_class("plantcap-panel")

        if file is not None:
            self._answer(given | {"level": level}, str(group))
        self.group.observe(self._update, names="value")
        self.path.observe(self._on_typed, names="value")
        self.restore.on_click(self._on_restore)

    @property
    def upload(self) -> widgets.FileUpload:
        """The button that takes the next file."""
        return self._button.button

    def show(self) -> None:
        """Display the panel, and after it the copy that is saved with the notebook.

        A refusal of the first file is raised, so that a scripted run fails.
        """
        display(self)
        if self._refusal:
            raise self._refusal
        with capture_output(stdout=False, stderr=False) as captured:
            page.display([Prose([_COPY]), *self._parts])
        self._copy = [
            display(output.data, raw=True, metadata=output.metadata, display_id=True)
            for output in captured.outputs
        ]

    def _new_form(self, options: Mapping[str, Any], assume: str | Iterable[str]) -> Form:
        form = Form(options, assume)
        form.on_change(self._update)
        return form

    def _use(self, form: Form) -> None:
        self.form, self._form_slot.children = form, [form]

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without reacting to them."""
        self._reacting = False
        try:
            yield
        finally:
            self._reacting = True

    def _on_chosen(self, name: str, size: int) -> None:
        self._source = None
        with self._quietly():
            self.path.value = ""
        self._write(_ON_ITS_WAY.format(name=safe(name), size=size / 2**20))

    def _on_arrival(self, uploads: list[Upload]) -> None:
        """A recipe and its data may come one after the other, in either order."""
        has_recipe, has_data = any(map(_is_recipe, uploads)), not all(map(_is_recipe, uploads))
        if has_recipe and not has_data:
            uploads += [upload for upload in self._uploads if not _is_recipe(upload)]
        elif not has_recipe and self._uploads and all(map(_is_recipe, self._uploads)):
            uploads += self._uploads
        self._uploads = uploads
        with self._quietly():
            self.path.value = ""
        self._open(uploads)

    def _on_menu(self, options: dict[str, Any]) -> None:
        with self._quietly():
            self.form.fill(options)
        self._update()

    def _offer_menus(self, menus: Menus | None) -> None:
        self.menus, self._menu_slot.children = menus, [menus] if menus else []

    def _on_typed(self, _: object) -> None:
        if self._reacting:
            self._open(self.path.value.strip().strip('"') or None)

    def _on_restore(self, _: object) -> None:
        self._offer.layout.display = "none"
        self._use(self._last_form)
        self._update()

    def _open(self, source: list[Upload] | str | None) -> None:
        """Start on another file. Settings made for the last one must not carry over unasked."""
        if self._had_a_file and (settings := self.form.settings()):
            names = listed(settings)
            self._cleared.value = f"Settings for an earlier file were cleared: {safe(names)}."
            self._offer.layout.display = "flex"
            self._last_form = self.form
            self._use(self._new_form({}, ()))
        self._source, self._had_a_file = source, self._had_a_file or source is not None
        self._list_groups([], "")
        self._offer_menus(None)
        self._write("")
        self._update()

    def _update(self, _: object = None) -> None:
        if self._reacting and self._source is not None:
            self._write("<p>Working…</p>")
            self._answer(None, self.group.value or "")

    def _write(self, html: str, named: Iterable[str] = (), buttons: str = "") -> None:
        """Replace the live page, and the saved copy with it."""
        self.answer.value = _STYLE + _FRAME.format(buttons + html)
        self.form.point_to(set(named))
        for number, output in enumerate(filter(None, self._copy)):
            copy = _FRAME.format(Prose([_COPY]).html + html) if number == 0 else _FRAME.format("")
            output.update({"text/html": copy}, raw=True)

    def _list_groups(self, groups: Sequence[str], chosen: str) -> None:
        with self._quietly():
            self.group.options = [("all groups", ""), *((group, group) for group in groups)]
            self.group.value = chosen
        self.group.layout.display = "flex" if groups else "none"

    def _answer(self, given: dict[str, Any] | None, group: str) -> None:
        """For the options `given` in code, or else for those on the form."""
        self._parts, self._refusal = [], None
        try:
            options = self.form.options() if given is None else given
            self._show_answer(options, group, must_exist=given is not None)
        except UnclearError as error:
            self._refusal = error
            if not self.menus or list(self.menus.unclear.columns) != list(error.columns):
                self._offer_menus(Menus(error, self._on_menu))
            why = f"{str(error).splitlines()[0]} {_USE_THE_MENUS}"
            self._write(_refused(why), named_in(why))
        except InputError as error:
            self._refusal = error
            self._write(_refused(str(error)), named_in(str(error)))
        except Exception as error:
            self._write(_refused(f"plantcap itself failed, with {error!r}"))
            raise

    def _show_answer(self, options: dict[str, Any], group: str, must_exist: bool) -> None:
        level, share = options.pop("level", 0.95), options.pop("share", False)
        source = _opened(self._source) if self._source is self._uploads else self._source
        study: Any = read(source, **options)
        sharing = {"share": share} if isinstance(study, dict) else {}
        answer = study.estimate(level, self.form.stated(), **sharing)
        groups = list(answer) if isinstance(answer, Answers) else []
        if group not in groups:
            if group and groups and must_exist:
                raise InputError(f"there is no group {group!r}; choose from {listed(groups)}")
            group = ""
        self._list_groups(groups, group)
        shown = answer[group] if group else answer
        title, parts = _title(page.title(shown, group), options), page.parts_of(shown, options)
        self._parts = [Heading(f"The answer for {title}"), *parts]
        html = "\n".join(
            part.html if isinstance(part, Picture) else with_controls(part.html)
            for part in self._parts
        )
        advice = as_text(part for part in parts if isinstance(part, Prose))
        self._write(html, named_in(advice), _downloads(shown, title, parts, self.form.typed()))


def _is_recipe(upload: Upload) -> bool:
    return recipe.is_recipe(upload.name)


def _opened(uploads: list[Upload]) -> list[io.BytesIO]:
    """As open files, a recipe first. It must not reach for files of the same name on the disk."""
    files = [upload.as_file() for upload in sorted(uploads, key=_is_recipe, reverse=True)]
    for saved in (recipe.load(upload.as_file()) for upload in uploads if _is_recipe(upload)):
        needed = {PurePath(part.path).name for part in saved.parts}
        if missing := sorted(needed - {upload.name for upload in uploads}):
            raise InputError(f"this recipe is for {listed(missing)}; upload that too")
    return files


def _title(name: str, options: Mapping[str, Any]) -> str:
    """The file and the group, with the rows that were chosen."""
    kept, dropped = (parsed(option, options.get(option)) for option in ("where", "drop"))
    return ", ".join([name, *(f"where {c}" for c in kept), *(f"without {c}" for c in dropped)])


def _downloads(answer: Answer | Answers, title: str, parts: Sequence[Part], typed: str) -> str:
    """Links that hold their own files, so that nothing is written where the kernel runs."""
    name = re.sub(r"\.(csv|tsv|txt|inp|xlsx)\b", "", title, flags=re.IGNORECASE)
    name = re.sub(r"[<>!]=?", lambda sign: f" {_SIGNS.get(sign[0], '')} ", name)
    name = re.sub(r"[^\w.=-]+", "_", name)[:180]
    table = csv_text(answer.to_frame()).encode("utf-8-sig")  # the mark tells Excel the encoding
    saved = page.first_of(answer).study.origin.recipe.encode(errors="replace")
    files = [
        ("report", "_report.html", "text/html", document(title, parts)),
        ("CSV", "_estimate.csv", "text/csv", table),
        ("recipe", ".toml", "application/toml", saved),
    ]
    links = (
        f'<a download="{name}{ending}" href="data:{kind};base64,{b64encode(content).decode()}" '
        f'data-typed="{escape(typed)}" onclick="{_IS_CURRENT}">Download the {label}</a>'
        for label, ending, kind, content in files
        if content
    )
    return f"<p>{''.join(links)}</p>"


def _refused(why: str) -> str:
    style = "padding:8px 12px;border-left:4px solid #D55E00;white-space:pre-wrap"
    return f'<p style="{style}"><b>No answer:</b> {with_controls(safe(why))}</p>'
