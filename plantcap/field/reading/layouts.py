"""The layouts, and which columns have their roles: those that are named, or plainly headed."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from plantcap.field.data.study import StudyData
from plantcap.field.reading import cells, counts, headers, individuals, log, order
from plantcap.field.reading.table import ORIGINS, Table

Roles = dict[str, list[str]]  # the columns that claim each role, and under "columns" the occasions


class Layout(NamedTuple):
    """It `needs` one role of each entry, and `obeys` options that not every layout does."""

    description: str
    row: str
    build: Callable[[Table], StudyData]
    needs: tuple[str, ...]
    may_have: str = ""
    obeys: str = ""

    @property
    def roles(self) -> list[str]:
        """Those that it can use, the needed ones first."""
        every = " ".join([*self.needs, self.may_have]).split()
        return [role for role in every if role != "columns"]


_OF_HISTORIES = "columns pool covariates lists plant_tags plants"
# If the roles of several are filled, the first is taken: it uses more of what the file says.
LAYOUTS = {
    "histories": Layout(
        "capture histories",
        "a history, such as 0110",
        individuals.histories,
        needs=("history",),
        may_have="tag plant lost count",
        obeys=_OF_HISTORIES,
    ),
    "matrix": Layout(
        "a capture matrix",
        "an individual, with a column for each occasion",
        individuals.matrix,
        needs=("columns",),
        may_have="tag plant lost count",
        obeys=_OF_HISTORIES,
    ),
    "log": Layout(
        "a log of captures",
        "one capture of a tagged individual",
        log.log,
        needs=("tag", "occasion"),
        may_have="plant lost detected count marked",
        obeys=f"{_OF_HISTORIES} continuous day_starts tag_words",
    ),
    "street": Layout(
        "a street count",
        "a street count with plants",
        counts.street,
        needs=("found interviewed yes", "census others"),
        may_have="placed maybe no",
        obeys="plants",
    ),
    "petersen": Layout(
        "two samples",
        "a whole study of two samples",
        counts.petersen,
        needs=("marked", "caught unmarked", "recaptured"),
    ),
    "schnabel": Layout(
        "a Schnabel table",
        "a sample, with its catch and its recaptures",
        counts.schnabel,
        needs=("caught unmarked", "recaptured"),
        may_have="occasion returned newly_marked at_large lost",
        obeys="plants",
    ),
    "batch": Layout(
        "a log of batch marks",
        "one animal, and whether it already bore a mark",
        counts.batch,
        needs=("occasion", "recaptured unmarked"),
        may_have="lost count caught marked",
        obeys="pool plants day_starts",
    ),
    "frequencies": Layout(
        "capture frequencies",
        "a number of times seen, for one individual or with a count",
        counts.frequencies,
        needs=("times",),
        may_have="count tag plant",
        obeys="continuous plant_tags plants",
    ),
    "removal": Layout(
        "a removal table",
        "a pass, with the number removed",
        counts.removal,
        needs=("caught unmarked columns occasion",),
        may_have="plant count",
        obeys="columns pool plants",
    ),
}
_BY_SAMPLE = ("schnabel", "petersen", "removal", "street")


def holds_marks(table: Table, name: str, least: float = 1.0) -> bool:
    """Whether at least this share of a column's cells say yes or no."""
    marks = table.options.marks
    return cells.share(table.peek(name), lambda text: cells.mark(text, marks)) >= least


def _holds_counts(table: Table, name: str) -> bool:
    return cells.share(table.peek(table.parts(name)[0]), cells.whole) > 0.5


def _in_words(table: Table, role: str, names: list[str]) -> list[str]:
    """The columns that say in so many words who is a plant, a recapture, a miss or a loss."""
    found = []
    for name in names[:100]:
        texts = cells.texts_of(table.frame[name])[:200]
        words = {text.casefold() for text in texts if not cells.is_missing(text)}
        if role == "lost":
            says_so = headers.says(name, headers.FATE) and any(map(cells.tells_of_loss, words))
        else:
            yes, no = (words.intersection(meant) for meant in individuals.WORDS[role])
            says_so = any(len(word) > 1 for word in yes) and yes | no == words
        if says_so and not headers.says(name, headers.REMARK):
            found.append(name)
    return found


def _part_alike(table: Table, names: list[str]) -> bool:
    """Whether these columns part the rows of each group in the same way."""
    group = [cells.labels(table.peek(name)) for name in table.named(table.options.by)]
    columns = [table.occasion_codes(name) for name in names]
    together = cells.variety(*group, *columns)
    return all(cells.variety(*group, column) == together for column in columns)


def _occasion(table: Table, claims: list[str], free: list[str], layout: str) -> list[str]:
    """A date may stand in three columns, and two claims that give the same occasions are one."""
    options = table.options
    if options.pool and options.pool[0] in ORIGINS:
        return [options.pool[0]]
    date = [table.headed(words) for words in (headers.YEAR, "month|mon?", "day|dy")]
    if all(len(names) == 1 and names[0] in free for names in date):
        claims = ["+".join(names[0] for names in date), *(n for n in claims if [n] not in date)]
    if layout == "removal":
        in_words = [n for n in free[:100] if re.fullmatch(r"(?i)pass ?\d+", table.frame[n].iloc[0])]
        claims = [name for name in claims if headers.says(name, headers.PASS)] or in_words or claims
    if len(claims) > 1:
        claims = [name for name in claims if table.varies(name)] or claims
    dates = [name for name in claims if headers.says(name, headers.DATE)]
    if len(claims) > 1 and len(dates) < 2 and (options.continuous or _part_alike(table, claims)):
        return dates or claims[:1]
    if claims or layout not in ("log", "batch"):
        return claims
    return [name for name in ORIGINS if name in table.used and table.varies(name)][:1]


def _are_histories(table: Table, name: str) -> bool:
    """Strings of 0 and 1, of one length unless a spreadsheet may have stripped their zeros."""
    texts = [text.strip("'=\"") for text in cells.texts_of(table.frame[name])]
    if not all(re.fullmatch("[01]+", text) for text in texts) or max(map(len, texts)) < 2:
        return False
    are_whole = len(set(map(len, texts))) == 1 and (len(texts[0]) > 2 or "01" in texts)
    return are_whole or table.frame.shape[1] == 1


def _headed(table: Table, role: str, free: list[str], layout: str) -> list[str]:
    """The columns whose headers name a role: plainly, or else possibly."""
    plain, possible = headers.claiming(role, free)
    may_be_one_digit = table.options.layout == "histories" or table.headed("ch")
    if role == "tag" or (role == "history" and not may_be_one_digit):
        # A yes or a no only says whether there was one.
        plain, possible = ([n for n in x if not holds_marks(table, n)] for x in (plain, possible))
    if role == "count" and layout in ("log", "batch"):  # there, such a column numbers the animals
        possible = [name for name in possible if not headers.says(name, "fish|number|num")]
    return plain or possible


def _tags(table: Table, claims: list[str], free: list[str]) -> list[str]:
    """In a log, the tag that was given and the tag that was read are one."""
    others = [name for name in free if headers.says(name, headers.OTHER_TAG)]
    others = [name for name in others if not holds_marks(table, name)]
    plain = headers.claiming("tag", claims)[0]
    return ["|".join([*plain, *others])] if others and len(plain) < 2 else claims


def _marks_at_large(table: Table, free: list[str]) -> list[str]:
    """A column called M, or marked, counts those at large if none was at first."""
    letter = headers.lettered(list(table.frame)).get("marked")
    names = [name for name in free if name == letter or headers.claiming("marked", [name])[0]]
    none = ("", "0", str(table.options.plants))
    return [name for name in names if cells.label(table.frame[name].iloc[0]) in none]


def _claims(table: Table, role: str, free: list[str], layout: str) -> list[str]:
    """The columns that claim a role. Cells that do not suit it are refused later."""
    claims = _headed(table, role, free, layout)
    match role:
        case "occasion":
            return _occasion(table, claims, free, layout)
        case "tag":
            return _tags(table, claims, free) if layout == "log" else claims[:1]
        case "history" if not claims:
            unnamed = [name for name in free[:100] if not headers.names_a_role(name)]
            return [name for name in unnamed if _are_histories(table, name)]
        case "lost" if table.options.lists:  # a register of deaths is one more list
            return []
        case "plant" | "lost" | "recaptured" | "detected" if layout not in _BY_SAMPLE:
            return claims or _in_words(table, role, free)
        case "at_large":
            return claims or _marks_at_large(table, free)
    return claims


def runs(table: Table, names: list[str]) -> list[list[str]]:
    """The headers that number or date a run of columns, each run in its order."""
    found = defaultdict(list)
    with_figures = [name for name in names if re.search(r"\d", name)]
    scale = order.scales(with_figures, "", table.options)[0]
    for name in names if table.has_header else []:
        stem, steps = order.series(name)
        if scale.sort is order.Sort.DATES and not np.isnan(scale.place(name)):
            found["a date"].append(name)
        elif steps and stem != "column" and not headers.says(name, headers.TRAIT):
            found[stem].append(name)
    for stem, run in found.items():
        readings = [list(map(s.place, run)) for s in order.scales(run, "", table.options)]
        places = pd.Series(readings[0], run)
        has_one_order = len(np.unique(np.argsort(readings), axis=0)) == 1
        if has_one_order and places.is_unique and places.notna().all():
            found[stem] = places.sort_values().index.tolist()
    return [run for run in found.values() if len(run) > 1]


def marked_runs(table: Table, names: list[str]) -> list[list[str]]:
    """Those that stand over marks."""
    found = runs(table, names)
    return [run for run in found if np.mean([holds_marks(table, n, 0.6) for n in run[:50]]) > 0.7]


def _occasion_columns(table: Table, free: list[str]) -> list[str]:
    """One run of numbered headers over marks; or marks in all the columns that say nothing else."""
    if len(found := marked_runs(table, free)) == 1:
        return found[0]
    options = table.options
    is_timed = headers.claiming("occasion", free)[0] or options.use.get("occasion")
    if is_timed and not (options.layout or options.lists):
        return []
    others = [name for name in free if not headers.says(name, headers.TRAIT, headers.REMARK)]
    marked = [name for name in others if holds_marks(table, name, 0.6)]
    for name in set(others) - set(marked):
        names_rows = name == table.frame.columns[0] and not table.frame[name].duplicated().any()
        if not (names_rows or headers.says(name, *headers.GROUPS, headers.DATE)):
            return []
    marked = [name for name in marked if not cells.blank(table.frame[name]).all()]
    return marked if len(marked) > 1 else []


def _is_row_total(table: Table, name: str, columns: list[str]) -> bool:
    marks = [cells.each(table.frame[c], cells.mark) for c in columns if c in table.frame]
    return bool(np.all(np.sum(marks, axis=0) == cells.numbers(table.frame[name])))


def roles_of(table: Table, layout: str) -> Roles:
    """For each role of a layout, the column that is given it, or those that claim it."""
    options, free = table.options, table.unnamed()
    found = {role: [name] if name else [] for role, name in options.use.items()}
    letters = headers.lettered(free) if layout in _BY_SAMPLE else {}
    unclaimed = list(free)
    if layout == "matrix":  # a list may be called n or F
        free = [name for name in free if len(name) > 1 or not holds_marks(table, name)]
    for role in LAYOUTS[layout].roles:
        if role in found or (role == "marked" and layout != "petersen"):
            continue
        found[role] = _claims(table, role, free, layout)
        if letters.get(role) in free and not headers.claiming(role, free)[0]:
            found[role] = [letters[role]]
        taken = {part for name in found[role] for part in table.parts(name)}
        free, unclaimed = ([n for n in names if n not in taken] for names in (free, unclaimed))
    if layout == "matrix":
        found["columns"] = list(options.columns) or _occasion_columns(table, unclaimed)
        vague = [] if "count" in options.use else headers.claiming("count", found["count"])[1]
        totals = [name for name in vague if _is_row_total(table, name, found["columns"])]
        found["count"] = [name for name in found["count"] if name not in totals]
    if layout == "removal":
        passes = [run for run in runs(table, free) if headers.numbers_a_pass(run[0])]
        is_along_a_row = len(passes) == 1 and not found["caught"]
        found["columns"] = list(options.columns) or (passes[0] if is_along_a_row else [])
    return found


def lacking(table: Table, layout: str, found: Roles) -> list[str]:
    """The roles that a layout needs and has no column for."""
    needs = [need.split() for need in LAYOUTS[layout].needs]
    roles = [either[0] for either in needs if not any(map(found.get, either))]
    return [role for role in roles if role != "occasion" or not table.options.continuous]


def fits(table: Table, layout: str, found: Roles) -> bool:
    """Whether a layout that was not stated has its roles, and is not one that shares them."""
    options = table.options
    stated = {role for role, name in options.use.items() if name} - {"ignore"}
    if lacking(table, layout, found) or not stated <= set(LAYOUTS[layout].roles):
        return False
    match layout:
        case "matrix" if options.columns:  # in a log, they are values of the occasion
            is_a_log = not lacking(table, "log", roles_of(table, "log"))
            return not is_a_log or bool(marked_runs(table, list(table.frame)))
        case "log":
            return bool(found["occasion"]) or not headers.claiming("times", list(table.frame))[0]
        case "petersen":  # in a Schnabel table, the first sample has no recaptures
            first = cells.whole(table.peek(found["recaptured"][0]).iloc[0])
            groups = [cells.labels(table.peek(name)) for name in table.named(options.by)]
            studies = cells.variety(*groups) if groups else 1
            return len(table) == studies or bool(first and not options.plants)
        case "schnabel":
            return _holds_counts(table, found["recaptured"][0])
        case "batch":
            status = [*found["recaptured"], *found["unmarked"]][0]
            return holds_marks(table, table.parts(status)[0]) or not _holds_counts(table, status)
        case "removal":
            firsts = [table.peek(name).iloc[0] for name in found["occasion"]]
            is_by_pass = any(map(headers.numbers_a_pass, [*found["occasion"], *firsts]))
            is_catch = any(headers.says(n, ".*(catch|caught|removed)") for n in found["caught"])
            has_recaptures = found["caught"] and found["unmarked"] and not table.options.plants
            return (is_by_pass or is_catch or bool(found["columns"])) and not has_recaptures
    return True
