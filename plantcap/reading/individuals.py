"""What the layouts that list individuals share: counts, plants, losses and chosen occasions."""

import re
import shlex
from dataclasses import replace

import numpy as np

from plantcap import validate
from plantcap.data.histories import Flags, Histories
from plantcap.data.study import Origin, StudyData
from plantcap.exact.series import Ints
from plantcap.reading import cells
from plantcap.reading.covariates import covariates, likely_covariates
from plantcap.reading.options import Options
from plantcap.reading.table import Column, Table
from plantcap.text import listed, plural
from plantcap.validate import InputError

PLANT_WORDS = dict.fromkeys(["plant", "planted", "seeded", "decoy"], True) | dict.fromkeys(
    ["target", "wild", "native", "resident"], False
)
LOST_WORDS = dict.fromkeys(["dead", "died", "lost", "removed", "killed"], True) | dict.fromkeys(
    ["alive", "live", "released"], False
)
COVARIATE = re.compile(
    r"(is)?(sex|gender|male|female|age|adult|juv|young|mature|weight|wt|mass|length|len|size|breed"
    r"|preg|lactat|repro|site|grid|group|species|treat|class|stage|area|habitat|year|recap)"
)


def with_evident_roles(table: Table, layout: str, options: Options) -> Options:
    """Find the plants or the losses in a column that says only plant/wild or dead/alive."""
    use = dict(options.use)
    for role, words, meaning, wanted in (
        ("plant", PLANT_WORDS, "which are plants", not options.plant_tags),
        ("lost", LOST_WORDS, "which were lost on capture", layout != "frequencies"),
    ):
        if (
            layout in ("schnabel", "removal", "street")
            or not wanted
            or role in use
            or table.candidates(role, use)
        ):
            continue
        for column in (c for c in table.free if len(c.used) <= 2 * len(words)):
            meanings = {words.get(text.casefold()) for text in column.present if text}
            if True in meanings and None not in meanings:
                table.notes.append(
                    f"Column {column.name!r} was read as saying {meaning} (see --use {role}=)."
                )
                use[role] = column.name
                break
    return replace(options, use=use)


def plant_rows(table: Table, tag: Column | None, options: Options) -> Flags:
    """Which rows are plants, by the plant column or by the list of tags."""
    column = table.take("plant", options.use)
    plant = column.flags(PLANT_WORDS) if column else np.zeros(len(table), dtype=bool)
    if column and options.plants and not options.plant_tags and not any(column.present):
        column.fail(0, "stands on every row; mark the plants, or write no if none was caught")
    if options.plant_tags:
        if tag is None:
            raise InputError("--plant-tags needs a column of tags; name it with --use tag=COLUMN")
        plant = plant | tag.map(set(options.plant_tags).__contains__)
    elif options.plants and not column:
        raise InputError(
            f"--plants is {options.plants:,}, but nothing says which rows are plants; add a column "
            "called plant, name one with --use plant=COLUMN, or list them with --plant-tags"
        )
    return plant


def _doubt_misspelt_plants(absent: list[str], tag: Column, table: Table, options: Options) -> None:
    """A listed plant that is not in the file may be there under another spelling."""
    sought = set(map(cells.loose_tag, absent))
    near = {text for text in tag.texts if cells.loose_tag(text) in sought} - set(options.plant_tags)
    targets = {cells.loose_tag(text): text for text in sorted(near)}
    if twin := next((text for text in absent if cells.loose_tag(text) in targets), None):
        table.doubts.append(
            f"{twin[:40]!r} is listed as a plant, but {targets[cells.loose_tag(twin)][:40]!r} "
            "in the file was read as a target. If they are the same, correct the list: the "
            "estimate is too high and the checks are misled."
        )


def number_of_plants(
    seen: int, unseen: int, tag: Column | None, table: Table, options: Options
) -> int:
    """R, from --plants or else from plants that are listed but were never caught."""
    if options.plant_tags and tag and (absent := sorted(set(options.plant_tags) - set(tag.texts))):
        if not seen + unseen and options.plants is None and not options.by:
            raise InputError(
                f"none of --plant-tags ({listed(absent)}) is in column {tag.name!r}; list each tag "
                "as the file spells it, or give --plants too if no plant was caught"
            )
        table.notes.append(
            f"Listed as plants but not in the file, so never caught: {listed(absent)}."
        )
        unseen += len(absent)
        _doubt_misspelt_plants(absent, tag, table, options)
    if options.by and options.plant_tags and options.plants is None:
        raise InputError(
            "with --by, the list of tags does not say how many plants each group had; give --plants"
        )
    if options.plants is None and seen and not unseen:
        raise InputError(
            f"{plural(seen, 'plant')} caught, but plants that were never caught leave no row, so "
            f"their total is unknown; give it with --plants ({seen:,} if all were caught)"
        )
    if options.plants is not None and options.plants < seen + unseen * (not options.by):
        raise InputError(
            f"--plants is {options.plants:,}, but the data have {plural(seen + unseen, 'plant')}"
        )
    return seen + unseen if options.plants is None else options.plants


def count_column(
    table: Table, times: Ints, repeats: bool, has_tags: bool, options: Options
) -> Column | None:
    """The column of frequencies, told apart from a total of each row's captures."""
    column = table.take("count", options.use)
    if "count" in options.use:
        return column

    def is_total(candidate: Column) -> bool:
        return bool((candidate.map(lambda text: cells.whole(text) or 0, np.int64) == times).all())

    if column and (repeats or has_tags) and times.max() > 1 and is_total(column):
        table.taken.remove(column)
        return None
    if column or has_tags:
        return column
    for other in table.free:
        if other.share(lambda text: cells.whole(text) is not None) < 1 or is_total(other):
            continue
        values = other.map(lambda text: cells.whole(text) or 0, np.int64)
        if np.isin(values, (0, 1)).all():
            continue  # a covariate, or an occasion that --columns left out
        if (np.diff(values) == 1).all() and len(values) > 2:
            continue  # row numbers
        if (
            not table.has_header
            and len(table.free) == 1
            and other is table.columns[-1]
            and not repeats
        ):
            table.notes.append(
                f"Column {other.name} was read as the number with each history (see --use count=)."
            )
            table.taken.add(other)
            return other
        if not table.has_header or not (repeats or COVARIATE.match(cells.key(other.name))):
            raise InputError(
                f"line {other.lines[0]}: column {other.name!r} may be the number of individuals "
                f"with each history; say --use {shlex.quote(f'count={other.name}')} if so, or "
                "--use count= if not"
            )
    return None


def study_of_rows(
    table: Table, caught: Flags, names: list[str], chosen: list[int], options: Options
) -> StudyData:
    """The study in a table that has one capture history per row."""
    tag, times = table.take("tag", options.use), caught.sum(axis=1)
    plant = plant_rows(table, tag, options)
    fate = table.take("lost", options.use)
    packed = np.packbits(np.column_stack([caught, plant]), axis=1)
    repeats = len(set(map(bytes, packed))) < len(packed)
    frequency = count_column(table, times, repeats, tag is not None, options)
    count = frequency.numbers(signed=True) if frequency else np.ones(len(table), dtype=np.int64)
    if tag and not frequency:
        again = np.ones(len(table), dtype=bool)
        again[np.unique(tag.codes, return_index=True)[1]] = False
        tag.refuse(
            again & ~tag.holds(""),
            "is on an earlier row too; merge the rows, or give --by COLUMN or --use tag= if they "
            "are different individuals",
        )
    lost = (count < 0) | (fate.flags(LOST_WORDS) if fate else False)
    return study_of_histories(
        Histories.of_matrix(caught, abs(count), plant, lost), names, chosen, tag, table, options
    )


def study_of_histories(
    h: Histories,
    names: list[str],
    chosen: list[int],
    tag: Column | None,
    table: Table,
    options: Options,
    owner: Ints | None = None,
) -> StudyData:
    """Keep the chosen occasions, settle the number of plants, and say what was dropped."""
    if options.continuous:
        raise InputError(
            "--continuous is for a log of sightings or for capture frequencies, not for occasions"
        )
    validate.count("the number of occasions", h.occasions, 1, validate.MAX_OCCASIONS)
    validate.count("the number of captures", float(h.times @ h.count.astype(float)))
    if (h.lost & (h.times == 0) & (h.count > 0)).any():
        raise InputError(
            "an individual that was never caught is marked as lost on capture; correct it, or "
            "give --use lost="
        )
    seen, unseen = (int(h.count[h.plant & rows].sum()) for rows in (h.times > 0, h.times == 0))
    plants = number_of_plants(seen, unseen, tag, table, options)
    if chosen:
        if len(set(chosen)) < len(chosen):
            raise InputError("--columns names an occasion twice")
        if chosen != list(range(len(chosen))) and (h.lost & (h.last < max(chosen))).any():
            raise InputError(
                "with losses on capture, --columns can only leave out the last occasions"
            )
        h, names = h.on(chosen), [names[j] for j in chosen]
    if options.occasions and options.occasions != h.occasions:
        raise InputError(
            f"--occasions is {options.occasions}, but the data have {h.occasions}: "
            f"{listed(names)}; see --columns"
        )
    if dropped := int(h.count[~h.plant & (h.times == 0)].sum()):
        table.notes.append(
            f"Left out, having no capture and not being a plant: {plural(dropped, 'individual')}."
        )
    if options.lists and (h.lost & (h.count > 0)).any():
        raise InputError(
            "--lists cannot go with losses on capture; give --use lost= if that column means "
            "something else, and make any negative count positive"
        )
    plain = names == [str(j + 1) for j in range(len(names))] and not options.lists
    study = StudyData.of_histories(h, plants)
    if not study.captures:
        return study
    likely = () if options.covariates else likely_covariates(table, h, owner)
    return replace(
        study,
        origin=Origin(occasion_names=() if plain else tuple(names), likely_covariates=likely),
        covariates=covariates(table, list(options.covariates), h, owner),
        lists=bool(options.lists),
    )


def choose(names: list[str], wanted: list[str]) -> list[int]:
    """Positions among `names` of what --columns asks for: names, positions and ranges of them."""
    keys = [cells.key(name) for name in names]

    def position(word: str) -> int | None:
        if word in names or (cells.key(word) in keys and "-" not in word):
            return names.index(word) if word in names else keys.index(cells.key(word))
        return n - 1 if 1 <= (n := cells.whole(word) or 0) <= len(names) else None

    chosen: list[int] = []
    for word in wanted:
        first, last = position(word), position(word)
        if (
            first is None
            and len(ends := re.split(r"\.\.|:" if re.search(r"\.\.|:", word) else "-", word)) == 2
        ):
            first, last = position(ends[0]), position(ends[1])
        if first is None or last is None or last < first:
            raise InputError(f"--columns asks for {word!r}, but the choices are {listed(names)}")
        chosen += range(first, last + 1)
    return chosen
