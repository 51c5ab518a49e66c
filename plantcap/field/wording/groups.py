"""Several groups: their total or their changes, and one table of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from plantcap.field.analysis import Analysis
from plantcap.field.grouped import Change, Grouped
from plantcap.field.total import doubted
from plantcap.field.wording.cautions import warnings
from plantcap.field.wording.document import Folded, Part, Prose, Quotes, Table, Warnings
from plantcap.field.wording.headline import IN_DOUBT, basis, conditions, provided, size_claim
from plantcap.field.wording.methods import method
from plantcap.field.wording.terms import brief, sureness, terms_of, whole
from plantcap.field.wording.textbook import comparisons
from plantcap.field.wording.whole import full_parts, reading
from plantcap.text import listed, plural

MOST_NAMES = 30  # of the groups that one line is about
_BLANK = "-"
_TEXTBOOK = "if chances are equal"

Analyses = Grouped[Analysis]


def _conditions(analyses: list[Analysis]) -> list[str]:
    """A figure made from several answers takes for granted whatever any of them does."""
    found = list(dict.fromkeys(clause for one in analyses for clause in conditions(one)))
    return [*found, IN_DOUBT] if doubted(analyses) else found


def _total_sentence(grouped: Analyses) -> str:
    total, clauses = grouped.total, _conditions(list(grouped.values()))
    if grouped.groups.shared_tags:
        clauses.append("no individual is in two groups, which is in doubt")
    has_plants = any(analysis.study.plants for analysis in grouped.values())
    who = "individuals besides plants" if has_plants else "individuals"
    which = "that could be estimated" if grouped.refused else "together"
    who += f" in the {plural(len(grouped), 'group')} {which}"
    return provided(clauses, size_claim(total.value, total.interval, who))


def _times(ratio: float) -> str:
    return f"{ratio:,.2f}" if ratio >= 0.1 else f"{ratio:.2g}"


def _ratio_span(change: Change) -> str:
    lower, upper = change.interval
    if math.isinf(upper):
        return f"{_times(lower)} or more" if lower else "unknown"
    return f"{_times(lower)} to {_times(upper)}" if lower else f"{_times(upper)} or less"


def _series_sentence(grouped: Analyses, name: str) -> str:
    """The change from the first group of one series to its last."""
    groups = [group for group in grouped.series[name] if grouped[group].recommended.value]
    place = f" for {name}" if name else ""
    if len(groups) < 2:
        return f"No change can be estimated{place}: that needs two periods with an estimate."
    first, last = groups[0], groups[-1]
    change = grouped.ratio(last, since=first)
    about = f"about {_times(change.value)} times" if change.value else "an unknown multiple of"
    claim = (
        f"the population{place} in {grouped.over} {grouped.period(last)} was {about} that in "
        f"{grouped.over} {grouped.period(first)}: {_ratio_span(change)} times, "
        f"{sureness(change.interval)}"
    )
    return provided(_conditions([grouped[first], grouped[last]]), claim)


def group_quotes(grouped: Analyses) -> list[str]:
    """The sentence to quote: the total, or one for each series."""
    if grouped.over:
        return [_series_sentence(grouped, name) for name in grouped.series]
    return [_total_sentence(grouped)]


def _once_each(grouped: Analyses, lines: Callable[[Analysis], Iterable[str]]) -> list[str]:
    """Each line once, led by its groups' names unless it holds for all."""
    holders = defaultdict(list)
    for group, analysis in grouped.items():
        for line in lines(analysis):
            holders[line].append(group)
    return [
        line if len(names) == len(grouped) > 1 else f"{listed(names, MOST_NAMES)}: {line}"
        for line, names in holders.items()
    ]


def _counted_twice(tags: dict[str, tuple[str, ...]]) -> str:
    examples = [f"{tag!r} ({listed(groups, 4)})" for tag, groups in tags.items()]
    verb = "is" if len(tags) == 1 else "are"
    return (
        f"{plural(len(tags), 'tag')} {verb} in more than one group: {listed(examples, 6)}. If a "
        "tag stands for the same individual in each, the total counts it more than once."
    )


def sharing_warnings(grouped: Analyses) -> list[str]:
    """Where --share could not be done as asked."""
    sharing = grouped.sharing
    apart = [group for group in grouped if group not in sharing.groups]
    if not (sharing.asked and apart):
        return []
    if sharing.differ:
        return ["The groups differ too much to share effects, so each was estimated by itself."]
    return [f"{listed(apart, MOST_NAMES)}: the data are too few, or of another kind, to be shared."]


def group_warnings(grouped: Analyses) -> list[str]:
    """The groups that have no answer, then what concerns them all, then each one's own."""
    outcome = "not estimated" if grouped.over else "not estimated, and not in the total"
    found = [f"{group}: {outcome}: {why}" for group, why in grouped.refused.items()]
    if grouped.groups.shared_tags and not grouped.over:
        found.append(_counted_twice(grouped.groups.shared_tags))
    return found + sharing_warnings(grouped) + _once_each(grouped, warnings)


def _count(number: int | None) -> str:
    return _BLANK if number is None else f"{number:,}"


def _row(grouped: Analyses, group: str) -> dict[str, str]:
    analysis = grouped[group]
    study, best = analysis.study, analysis.recommended
    terms, change = terms_of(study), grouped.change.get(group)
    row = {"estimate": _BLANK if best.value is None else whole(best.value)}
    row["interval"] = best.interval.span
    if change and change.value:
        row["change"] = f"× {_times(change.value)} ({_ratio_span(change)})"
    elif grouped.over:
        row["change"] = _ratio_span(change) if change else _BLANK
    if study.street:
        row |= {"others": _count(study.distinct), "found": _count(study.recaptures)}
        return row | {"plants": _count(study.plants)}
    row[f"{terms.occasion}s"] = _count(study.occasions)
    row["seen"] = _count(study.distinct)
    row[f"{terms.recapture}s"] = _count(study.recaptures)
    row["plants"] = _count(study.plants)
    if not grouped.over and (textbook := comparisons(analysis)):
        row[_TEXTBOOK] = brief(textbook[0].value, textbook[0].interval)
    return row


def _table(grouped: Analyses) -> Table:
    """Without the columns that are blank or 0 throughout."""
    rows = {group: _row(grouped, group) for group in grouped}
    headings = dict.fromkeys(heading for row in rows.values() for heading in row)
    useful = [
        heading
        for heading in headings
        if any(row.get(heading, _BLANK) not in (_BLANK, "0") for row in rows.values())
    ]
    body = [[group, *(row.get(name, _BLANK) for name in useful)] for group, row in rows.items()]
    return Table([[grouped.by, *useful], *body])


def _notes(grouped: Analyses) -> list[str]:
    """How to read the table, what the answers assume, and how the file was read."""
    if grouped.over:
        notes = [
            "Each change is the ratio to the row before. If its interval holds 1, it is unclear."
        ]
    else:
        notes = ["The total means something only if no individual is in two groups."]
    if any(analysis.open for analysis in grouped.values()) and not doubted(grouped.values()):
        notes.append("One sound group in twenty fails the check of closure by chance.")
    counts = f"{plural(len(grouped.groups.levels), 'group')} by {grouped.by}"
    notes += _once_each(grouped, basis)
    return notes + _once_each(
        grouped, lambda analysis: reading(analysis.study, counts, grouped.groups.rows)
    )


def group_parts(grouped: Analyses, full: bool = False, pictures: Iterable[Part] = ()) -> list[Part]:
    """With `full`, every group's whole answer follows. A report adds its `pictures`."""
    parts: list[Part] = [
        Quotes(group_quotes(grouped)),
        Warnings(group_warnings(grouped)),
        _table(grouped),
        *pictures,
        Prose(_notes(grouped)),
    ]
    if full:
        parts += [Folded(f"{grouped.by}: {name}", full_parts(one)) for name, one in grouped.items()]
    return parts


def group_methods(grouped: Analyses) -> list[str]:
    """Each method once, led by the groups that used it, and then how they were put together."""
    if grouped.sharing.groups:
        together = "For groups that share effects, totals and ratios are from the joint posterior."
    elif grouped.over:
        together = (
            "A change is the ratio of two estimates, whose errors add in quadrature on the log "
            "scale (Zou & Donner 2008)."
        )
    else:
        together = (
            "The total is the sum of the estimates, and assumes that no individual is in two "
            "groups. In its interval the groups' sampling errors add in quadrature (Zou & Donner "
            "2008), and any further allowance for effects that they may share adds in full."
        )
    methods = _once_each(grouped, lambda analysis: [method(analysis)])
    return [*methods, f"That was done for each {grouped.by}. {together}"]
