"""What a user can say about a file, overriding the reader's guesses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from plantcap import validate
from plantcap.reading import cells
from plantcap.validate import InputError

LAYOUTS = ("matrix", "histories", "log", "schnabel", "frequencies", "removal", "street")

# What a column is for, and the headers that say so (in lower case, letters and digits only).
ROLES = {
    "tag": "tag tagid tagno tagnumber tagcode id animalid animal individualid individual ind indiv "
    "pit pittag eartag ring band bandnumber personid person faultid fault bugid bug fishid fish "
    "uid",
    "occasion": "occasion occ samplingoccasion date capturedate datecaught sampledate surveydate "
    "datetime timestamp night day visit sample survey event round session period week time "
    "source list register registry observer",
    "history": "ch history caphist capturehistory encounterhistory hist histories eh",
    "count": "freq frequency count counts n nj f fk fj number num animals individuals people "
    "numberofanimals numberofindividuals nanimals",
    "plant": "plant planted isplant plants seeded decoy",
    "lost": "lost loss losses dead died death deaths removed killed mortality mortalities fate "
    "lostoncapture",
    "detected": "detected detection caught captured seen present",
    "times": "times timescaught timesseen timescaptured nbcap j k captures ncaptures "
    "numberofcaptures sightings capturefrequency frequency",
    "caught": "caught catch c n captured captures total totalcaught numbercaught samplesize ct nt",
    "recaptured": "recaptured recaptures recaps recap recapture alreadymarked marked m r rt",
    "unmarked": "unmarked untagged new newcaptures u",
    "returned": "returned released retmarks retmark markedreturned r",
    "newly_marked": "newlymarked newmarks newmark nm new newlytagged",
    "at_large": "atlarge marksatlarge markedatlarge m mt",
    "placed": "plants planted placed plantsplaced decoys deployed",
    "interviewed": "interviewed plantsinterviewed",
    "yes": "yes",
    "maybe": "maybe unsure uncertain",
    "no": "no missed",
    "found": "found plantsfound plantscounted plantsseen",
    "census": "censuscount census totalcounted counted count total",
    "others": "others",
}


def _effort(given: object) -> str | tuple[float, ...]:
    """A column's name, or the numbers in a list."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        words = str(given).replace(",", " ").split()
        if len(words) < 2 or not cells.is_number(words[0]) or not cells.is_number(words[-1]):
            return str(given)
        given = words
    texts = [str(item) for item in given]
    if bad := [text for text in texts if not cells.number(text) >= 0]:
        raise InputError(f"--effort takes numbers of 0 or more, not {bad[0][:40]!r}")
    return tuple(map(cells.number, texts))


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`, which are also the flags of `plantcap estimate`."""

    layout: str | None = None
    plants: int | None = None
    plant_tags: Sequence[str] = ()
    occasions: int | None = None
    continuous: bool = False
    columns: Sequence[str | int] = ()
    by: Sequence[str] = ()
    covariates: Sequence[str] = ()
    effort: str | Sequence[float] | None = None
    lists: bool = False
    use: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[str, int] = field(default_factory=dict)
    groups: int | None = None
    untagged: str | None = None
    date_order: str | None = None
    header: int | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "layout": LAYOUTS,
            "untagged": ("drop", "keep"),
            "date_order": ("dmy", "mdy", "ymd"),
        }
        for name, options in choices.items():
            if getattr(self, name) is not None:
                validate.choice(name, getattr(self, name), options)
        most = validate.MAX_OCCASIONS
        ranges = {"plants": (0,), "occasions": (1, most), "groups": (1, most), "header": (0,)}
        for name, limits in ranges.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, validate.count(name, getattr(self, name), *limits))
        for name in ("plant_tags", "columns", "by", "covariates"):
            value = getattr(self, name)
            value = str(value) if isinstance(value, int) else value
            items = [] if value is None else value.split(",") if isinstance(value, str) else value
            object.__setattr__(self, name, [text for item in items if (text := str(item).strip())])
        if self.effort is not None:
            object.__setattr__(self, "effort", _effort(self.effort))
        if self.lists and (self.continuous or self.effort is not None):
            raise InputError("--lists cannot go with --continuous or --effort")
        for role in self.use:
            validate.choice("a column's role", role, list(ROLES))
        for symbol, meaning in self.marks.items():
            if meaning not in (0, 1):
                raise InputError(f"the mark {symbol!r} must stand for 0 or 1, not {meaning!r}")
        if self.continuous and (self.occasions or self.columns):
            raise InputError(
                "--continuous has no occasions, so it cannot go with --occasions or --columns"
            )
        if self.delimiter is not None and len(self.delimiter) != 1:
            raise InputError(f"the delimiter must be one character, not {self.delimiter!r}")
