"""What a header says about its column. Each pattern must match all of the header's words."""

import re
from functools import lru_cache

_NUMBER = r"( ?(id|no|nr|num|number|code))?"
_HOW_MANY = r"((n|no|num|number|total) ?(of )?)?"
_WHO = r"(animal|individual|indiv|ind|fish|bird|person|patient|subject|fault|bug|defect)"
_THEM = r"(animals|individuals|people|persons|cases|patients|fish|birds)"
_TAG = r"((pit|ear|floy|leg|wing) ?)?(tag|ring|band)"
_MARKED = r"(fin ?)?(marked|tagged|banded|ringed|clipped)"
_OF_WORK = r"((sampl\w+|survey|study|capture|trapping|field) )?"
_STEP = r"(occasion|occ|night|day|visit|sample|survey|event|trial|round|list|source)"

PASS = rf"(pass|run|haul|sweep|removal){_NUMBER}"
DATE = r"(?!.*(birth|born|enter|entry|edit|updat|modif|export))(.* )?date( .*)?|datetime|timestamp"
CLOCK = r"((capture|check) )?(time|hour)( of day)?"
PERIOD = rf"{_OF_WORK}(session|season|month|period|week|trip|campaign|bout){_NUMBER}"
YEAR = rf"{_OF_WORK}(year|yr)"
SPECIES = r"(\w+ )?(species|spp?|taxon|taxa)( ?(id|code|name))?|(scientific|latin|common) name"
PLACE = (
    rf"{_OF_WORK}(site|plot|grid|pond|lake|stream|river|reach|section|island|colony|location|area"
    r"|locality|population|stratum|region|city|transect)( ?(id|name|code|no|number))?"
)
MEASURE = r"(.* )?(weight|wt|mass|length|len|svl|tl|fl|size|height|width|mm|cm|k?g)( .*)?"
CLASS = r"(is )?(sex|gender|male|female|age|adult|juvenile|(life ?)?stage|colou?r)( class| group)?"
TRAIT = f"{MEASURE}|{CLASS}"
REMARK = r"(.* )?(notes?|comments?|remarks?)"
FATE = r"((capture|release|animal) )?(fate|status|outcome|condition|disposition)"
PUT_BACK = r"(is )?(alive|released|returned)( alive)?"
EFFORT = (
    rf"(.* )?(effort|hours|minutes|seconds|duration)( .*)?|{_HOW_MANY}(traps|nets|pots)( set)?"
    r"|(trap|net|pot) ?(nights|days)"
)
GROUPS = (SPECIES, YEAR, PLACE, PERIOD)
ANY_TAG = rf"(\w+ )?{_TAG}( ?(id|no|number|code|colou?r|prefix|\d))?|prefix"
OTHER_TAG = rf"(new|mark|old|previous|recap\w*) {_TAG}{_NUMBER}|{_TAG} (given|applied|read)"
_DERIVED = re.compile(r"(?i)%|per ?cent|\b(pct|proportion|cum\w*|running)\b|to date|so far")

# For each role, the headers that plainly name it, and then those that do if no other does.
ROLES = {
    "tag": (
        rf"({_WHO} )?{_TAG}{_NUMBER}|{_WHO} ?(id|code|name)|animal|individual|person"
        rf"|(pit|floy|(micro)?chip|transponder){_NUMBER}",
        rf"id|name|code|mark|{_WHO}{_NUMBER}",
    ),
    "occasion": (
        rf"((sampling|capture|trap|trapping) )?{_STEP}( ?(no|nr|num|number))?|{DATE}|{PASS}",
        rf"{PERIOD}|{_STEP} id|time|t|when|observer|register",
    ),
    "history": (r"ch|eh|pattern|((cap|capture|encounter) ?)?hist(ory|ories)?", ""),
    "count": (
        rf"freq|frequency|counts?|(?!fish$){_HOW_MANY}{_THEM}|[nf] ?[jk]",
        r"n|f|number|num|total|fish",
    ),
    "plant": (r"(is ?)?(plant|planted|seeded|decoy)|plants( caught)?", ""),
    "lost": (
        rf"{_HOW_MANY}(is )?(lost( on capture)?|loss(es)?|dead|died|deaths?|killed|removed"
        r"|morts?|mortalit(y|ies))",
        "",
    ),
    "detected": (r"(was |is )?(detect(ed|ion)?|caught|captured|seen|present|observed)", ""),
    "times": (
        rf"{_HOW_MANY}times( ?(caught|seen|captured))?|nbcap|capture frequency",
        rf"j|k|{_HOW_MANY}(captures|sightings)",
    ),
    "caught": (
        rf"{_HOW_MANY}({_THEM} )?(caught|catch|captured|captures|examined)|sample size|n ?2"
        r"|second (sample|catch|only)|(found|seen) by b( only)?",
        rf"total|count|{_HOW_MANY}removed",
    ),
    "recaptured": (
        rf"{_HOW_MANY}(is )?(re ?cap(s|tures?|tured)?|retraps?|resight(ed|ings)|m ?2"
        rf"|(already|previously) {_MARKED})( status| y n)?|(.* )?both",
        rf"{_HOW_MANY}({_MARKED}|(fin )?clip)",
    ),
    "unmarked": (rf"{_HOW_MANY}(un{_MARKED}|new( captures| {_THEM})?)", ""),
    "returned": (
        rf"{_HOW_MANY}({_MARKED} (and )?)?(returned|released)( {_MARKED})?|ret ?marks?",
        "",
    ),
    "newly_marked": (rf"{_HOW_MANY}(newly ?{_MARKED}|new ?(marks?|tags))|n ?m", ""),
    "at_large": (rf"{_HOW_MANY}((marks|{_MARKED}) )?at ?large", ""),
    "marked": (
        rf"{_HOW_MANY}({_MARKED}|marks?|(fin )?clip)"
        r"|n ?1|first (sample|catch|only)|(found|seen) by a( only)?",
        "",
    ),
    "placed": (rf"{_HOW_MANY}(plants|decoys)( placed| deployed)?|planted|placed", ""),
    "interviewed": (r"(plants )?interviewed", ""),
    "yes": (r"yes", ""),
    "maybe": (r"maybe|unsure|uncertain", ""),
    "no": (r"no|missed", ""),
    "found": (r"found|plants (found|counted|seen)", ""),
    "census": (r"census( count)?|total counted", r"count|counted|total"),
    "others": (r"others", ""),
    "ignore": ("", ""),
}
# The textbooks' letters, which mean one thing beside C and another beside n.
_BESIDE_C = {"c": "caught", "r": "recaptured", "m": "marked", "u": "unmarked"}
_BESIDE_N = {"n": "caught", "m": "recaptured", "r": "returned", "u": "unmarked"}


@lru_cache(2**15)
def words(header: str) -> str:
    """A header's words in lower case, without a unit or a symbol in brackets.

    >>> words("NumberCaught_(C)"), words("Floy #")
    ('number caught', 'floy')
    """
    bare = re.sub(r"(?<=.)[(\[].*?[)\]]", "", header[:200])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def says(header: str, *patterns: str) -> bool:
    """Whether the header is of one of these kinds."""
    return any(pattern and re.fullmatch(pattern, words(header)) for pattern in patterns)


def names_a_role(header: str) -> bool:
    """Whether the header names any role, plainly or not."""
    return any(says(header, *patterns) for patterns in ROLES.values())


def numbers_a_pass(text: str) -> bool:
    """Whether a header or a cell is such as pass, or Pass 2."""
    return says(re.sub(r"\d+", "", text), PASS)


def claiming(role: str, names: list[str]) -> list[list[str]]:
    """The headers that plainly name a role, and those that may. A percentage names none."""
    names = [name for name in names if not _DERIVED.search(name)]
    plain, possible = ([n for n in names if says(n, pattern)] for pattern in ROLES[role])
    return [plain, possible]


def lettered(names: list[str]) -> dict[str, str]:
    """The roles of headers such as n, m and R, or Ct, Rt and Mt."""
    letters = {name: words(name)[0] for name in names if says(name, r"[cnmru]( ?[ti])?")}
    present = set(letters.values())
    is_beside_c = "r" in present and ("c" in present or "m" not in present)
    meanings = _BESIDE_N | _BESIDE_C if is_beside_c else _BESIDE_C | _BESIDE_N
    roles = {name: meanings[letter] for name, letter in letters.items()}
    if "m" in names and "M" in names:
        roles |= {"m": "recaptured", "M": "marked"}
    return {role: name for name, role in roles.items()}
