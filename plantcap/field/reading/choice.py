"""Settle the layout and the roles; or refuse, with the file's columns and a command to fill in."""

from collections import Counter

from plantcap.field.reading import cells, individuals, layouts
from plantcap.field.reading.layouts import LAYOUTS, Roles
from plantcap.field.reading.options import flag_of
from plantcap.field.reading.table import Table, use
from plantcap.text import listed, printable
from plantcap.validate import InputError

_OBEYED_BY_SOME = sorted({name for layout in LAYOUTS.values() for name in layout.obeys.split()})
_COMMONEST_FIRST = ("log", "batch", "matrix", "histories", "schnabel", "petersen")
_OTHER_FORMS = """\
Or add one of these, if
  the table is on its side                     --shape turned
  each column lists the tags of one occasion   --shape tags
  the headers are histories, or f1, f2, ...    --shape across
  it is a two-by-two table                     --shape crossed
  the header is on another line, or is absent  --header LINE, or --header 0
  the cells were split wrongly                 --delimiter ,"""
_MOST_COLUMNS = 60  # that a refusal lists


class UnclearError(InputError):
    """The headers do not settle the roles.

    `columns` has each column's commonest values. `known` has the roles that the headers do settle
    for each layout, the nearest layout first.
    """

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))
        self.columns: dict[str, str] = {}
        self.known: dict[str, dict[str, str]] = {}


def _commonest(table: Table, name: str) -> str:
    found = Counter(table.frame[name].iloc[:100_000]).most_common(4)
    texts = [text[:40] or "(blank)" for text, _ in found]
    while len(", ".join(texts)) > 44:
        texts.pop()
    return ", ".join(texts)


def _table_of_columns(table: Table, commonest: dict[str, str]) -> str:
    rows = [("column", "values", "commonest")]
    for name in list(commonest)[:_MOST_COLUMNS]:
        rows.append((name[:40], f"{len(cells.texts_of(table.frame[name])):,}", commonest[name]))
    width = max(len(name) for name, _, _ in rows)
    lines = [f"  {name:{width}}  {number:>7}  {values}" for name, number, values in rows]
    if len(commonest) > _MOST_COLUMNS:
        lines.append(f"  and {len(commonest) - _MOST_COLUMNS:,} more")
    return "\n".join(lines)


def _rivals(found: Roles) -> Roles:
    return {role: names for role, names in found.items() if len(names) > 1 and role != "columns"}


def _flags(table: Table, layout: str, found: Roles) -> str:
    """A layout's flags, with COLUMN where the headers name none, or several."""
    options = table.options
    flags = [] if options.layout else [f"--layout {layout}"]
    lacking = layouts.lacking(table, layout, found)
    choices = [need.split() for need in LAYOUTS[layout].needs]
    needed = [next(filter(found.get, roles), roles[0]) for roles in choices]
    if layout == "removal" and not _rivals(found):
        needed = lacking = ["caught"]
    for role in dict.fromkeys([*needed, *_rivals(found)]):
        if role == "columns" and not options.columns:
            flags.append("--columns FIRST..LAST")
        elif role != "columns" and not options.use.get(role) and (found[role] or role in lacking):
            flags.append(use(role, found[role][0] if len(found[role]) == 1 else "COLUMN"))
    return " ".join(flags)


def _by_nearness(table: Table, found: dict[str, Roles]) -> list[str]:
    """The layouts that can obey the options, those with most of their roles first."""

    def distance(layout: str) -> tuple[int, int]:
        lacking = layouts.lacking(table, layout, found[layout])
        named = 0 if layout == "removal" else len(LAYOUTS[layout].needs) - len(lacking)
        return -named, (*_COMMONEST_FIRST, layout).index(layout)

    given = {name for name in _OBEYED_BY_SOME if getattr(table.options, name)}
    obeying = [name for name in found if given <= set(LAYOUTS[name].obeys.split())]
    return sorted(obeying or found, key=distance)


def _other_rows(table: Table, found: dict[str, Roles], offered: list[str]) -> str:
    others = sorted(offered[1:], key="removal".__eq__)
    choices = {LAYOUTS[name].row: _flags(table, name, found[name]) for name in others}
    if "removal" in offered:
        stated = "" if table.options.layout else "--layout removal "
        choices["one animal, removed on a pass"] = f"{stated}--use occasion=COLUMN"
        choices["a study, with a column for each pass"] = f"{stated}--columns FIRST..LAST"
    if "log" in offered and not table.has_header and table.frame.shape[1] > 2:
        choices = {"a capture, in one of secr's files": "--use tag=2 --use occasion=3"} | choices
    lines = [f"  {row}\n      {flags}" for row, flags in choices.items()]
    return "\n".join(["Or end the command like this, if a row is", *lines]) if lines else ""


def _refusal(table: Table, found: dict[str, Roles], command: str) -> UnclearError:
    offered = _by_nearness(table, found)
    nearest, roles = offered[0], found[offered[0]]
    lacking = layouts.lacking(table, nearest, roles)
    if len(found) == 1 and not lacking:
        rivals = _rivals(roles).items()
        problem = "; ".join(f"{listed(names)} could each be the {role}" for role, names in rivals)
    elif not table.has_header:
        problem = "there is no header to say what the columns are, so they go by number"
    else:
        problem = "the headers do not say what the columns are"
    commonest = {name: _commonest(table, name) for name in table.frame}
    quote = ' (quote a space: "role=a b")' if any(" " in name for name in commonest) else ""
    paragraphs = [
        f"{problem}.",
        _table_of_columns(table, commonest),
        f"If a row is {LAYOUTS[nearest].row}, fill in this command{quote}:",
        f"  {command} {_flags(table, nearest, roles)}",
        _other_rows(table, found, offered) if lacking or len(found) > 1 else "",
        _OTHER_FORMS if len(found) > 1 and not table.options.shape else "",
    ]
    error = UnclearError("\n\n".join(filter(None, paragraphs)))
    error.columns = commonest
    for layout in offered:
        error.known[layout] = {r: names[0] for r, names in found[layout].items() if len(names) == 1}
    return error


def _refuse_unobeyed(table: Table) -> None:
    """An option that can have no effect must not pass in silence."""
    options, layout = table.options, LAYOUTS[table.options.layout or ""]
    for name in _OBEYED_BY_SOME:
        needs_histories = name in ("covariates", "lists")
        is_obeyed = name in layout.obeys.split() and not (needs_histories and options.continuous)
        if getattr(options, name) and not is_obeyed:
            why = ": it needs each individual's capture history" if needs_histories else ""
            raise InputError(f"{flag_of(name)} does not apply to {layout.description}{why}")
    for role, name in options.use.items():
        if name and options.said(role) and role not in (*layout.roles, "ignore"):
            raise InputError(
                f"--use {role}= does not apply to {layout.description}; its roles are "
                f"{listed(layout.roles)}"
            )


def _complete(table: Table, command: str) -> None:
    options = table.options
    found: dict[str, Roles] = {}
    for layout in [options.layout] if options.layout else LAYOUTS:
        roles = found[layout] = layouts.roles_of(table, layout)
        if options.layout or layouts.fits(table, layout, roles):
            break
    else:
        raise _refusal(table, found, command)
    if _rivals(roles) or layouts.lacking(table, layout, roles):
        raise _refusal(table, {layout: roles}, command)
    columns = roles.pop("columns", options.columns)
    claimed = {role: "".join(names) for role, names in roles.items()}
    settings = {"layout": layout, "use": claimed, "columns": columns}
    table.options = options.plus(settings, guessed=True)
    if layout == "matrix" and options.columns:
        every = [name for run in layouts.marked_runs(table, table.unused()) for name in run]
        if set(individuals.chosen_columns(table)) < set(every):
            table.all_occasions = tuple(name for name in every if name not in claimed.values())


def settle(table: Table, command: str) -> None:
    """Give the table's options a layout and its roles, unless a recipe has them already."""
    options = table.options
    stated = {role: [name] for role, name in options.use.items() if name}
    stated["columns"] = list(options.columns)
    if not (table.saved and options.layout) or layouts.lacking(table, options.layout, stated):
        _complete(table, command)
    _refuse_unobeyed(table)
