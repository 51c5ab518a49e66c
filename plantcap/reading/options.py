"""What a user can say about a file, overriding the reader's guesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from plantcap import validate
from plantcap.validate import InputError

LAYOUTS = ("matrix", "histories", "log", "schnabel", "frequencies")

# What a column is for, and the headers that say so (in lower case, letters and digits only).
ROLES = {
    "tag": "tag tagid tagno tagnumber tagcode id animalid animal individualid individual ind indiv "
    "pit pittag eartag ring band bandnumber personid person faultid fault bugid bug fishid fish "
    "uid",
    "occasion": "occasion occ samplingoccasion date capturedate datecaught sampledate surveydate "
    "datetime timestamp night day visit sample survey event round session period week time",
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
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read`, which are also the flags of `plantcap estimate`."""

    layout: str | None = None
    plants: int | None = None
    plant_tags: Sequence[str] = ()
    occasions: int | None = None
    continuous: bool = False
    columns: Sequence[str | int] = ()
    by: str | None = None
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
        for name in ("plant_tags", "columns"):
            value = getattr(self, name)
            items = [] if value is None else value.split(",") if isinstance(value, str) else value
            object.__setattr__(self, name, [text for item in items if (text := str(item).strip())])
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
