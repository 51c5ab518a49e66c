"""`plantcap.read`: where reading meets the analysis."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypedDict, Unpack, overload

from plantcap.field.data.study import Groups
from plantcap.field.reading import reader
from plantcap.field.study import Strata, Study

Names = str | Sequence[str]


class ReadOptions(TypedDict, total=False):
    """For editors. What each means is declared in `reading.options`."""

    layout: str | None
    shape: str | None
    plants: int | None
    plant_tags: Names | None
    occasions: int | None
    continuous: bool | None
    lists: bool | None
    columns: Names | None
    covariates: Names | None
    effort: str | Sequence[float] | None
    where: Names | None
    drop: Names | None
    pool: Names | None
    use: Mapping[str, str] | None
    marks: Mapping[str, int] | None
    tag_words: Mapping[str, str] | None
    untagged: str | None
    groups: int | None
    date_order: str | None
    day_starts: str | None
    header: int | None
    delimiter: str | None
    encoding: str | None
    sheet: Names | None
    save_recipe: str | PathLike[str] | None


@overload
def read(
    source: Any, *, by: None = None, over: None = None, **options: Unpack[ReadOptions]
) -> Study: ...
@overload
def read(
    source: Any, *, by: Names, over: str | None = None, **options: Unpack[ReadOptions]
) -> Strata: ...
@overload
def read(source: Any, *, by: None = None, over: str, **options: Unpack[ReadOptions]) -> Strata: ...
def read(source: Any, **options: Any) -> Study | Strata:
    """Read a path, "-" for standard input, an open file, a DataFrame, a list of those, or a recipe.

    With `by` or `over`, return a dict of one study for each group. The options are the flags of
    `plantcap estimate`, with underscores: see docs/input-files.md. What is ambiguous is refused
    with an `InputError` that names the line and the option that settles it.
    """
    found = reader.read(source, **options)
    if isinstance(found, Groups):
        return Strata({group: Study.of(data) for group, data in found.items()}, **vars(found))
    return Study.of(found)
