"""`plantcap estimate` and `plantcap report`."""

import argparse
import sys
from pathlib import Path
from typing import Any

import plantcap
from plantcap import validate
from plantcap.cli.common import command, given, print_json, tell
from plantcap.field.study import Study
from plantcap.field.survey import single_survey
from plantcap.field.wording import printable
from plantcap.models import Binomial, Continuous, Model, Schnabel
from plantcap.validate import InputError

_READER_FLAGS: dict[str, dict[str, Any]] = {
    "plants": {"type": int, "metavar": "R", "help": "the number of plants, caught or not"},
    "plant_tags": {"metavar": "TAGS", "help": "the plants' tags: A1,A2,... or a file of them"},
    "occasions": {"type": int, "metavar": "T", "help": "the number of occasions"},
    "continuous": {
        "action": "store_true",
        "default": None,
        "help": "sightings in continuous time: every row counts",
    },
    "columns": {
        "metavar": "LIST",
        "help": "the occasions to use, by name or position: y1,y2,y3 or 2-6 (in a matrix, "
        "positions count every column)",
    },
    "by": {"metavar": "COLUMN", "help": "estimate each value of this column separately"},
    "layout": {"help": "matrix, histories, log, schnabel or frequencies"},
    "use": {
        "action": "append",
        "metavar": "ROLE=COLUMN",
        "help": (
            "say what a column is, as in tag=ring; ROLE= means none. Roles: tag, occasion, "
            "history, count, plant, lost, detected, times, caught, recaptured, returned, "
            "newly_marked, at_large"
        ),
    },
    "mark": {
        "action": "append",
        "metavar": "TEXT=0|1",
        "help": "say what a mark means, as in .=0, 2=1 or blank=0",
    },
    "groups": {"type": int, "metavar": "G", "help": "how many count columns an .inp file has"},
    "untagged": {"metavar": "drop|keep", "help": "what to do with tags such as NA"},
    "date_order": {"metavar": "dmy|mdy|ymd", "help": "how to read 03/04/24"},
    "header": {"type": int, "metavar": "LINE", "help": "the header's line, or 0 for none"},
    "delimiter": {"metavar": "CHARACTER", "help": "what separates the cells; also tab or space"},
    "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1250"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
}
_FILE_HELP = "a CSV, TSV, text, .inp or xlsx file, or - for standard input"

# The flag that picks a kind of summary: the flags that it needs, and those that it may have.
_SUMMARIES = {
    "sizes": ({"distinct"}, {"plants", "losses"}),
    "sightings": ({"distinct"}, {"plants", "continuous"}),
    "captures": ({"distinct", "occasions"}, {"plants"}),
    "found": ({"plants", "others"}, {"unsure"}),
}
_COUNT_FLAGS = {
    "sizes": "the number caught in each sample, plants included: 20,16,19",
    "losses": "the number not put back after each sample",
    "distinct": "the number of different targets seen",
    "sightings": "the number of sightings in continuous time",
    "captures": "the number of captures on --occasions equal occasions",
    "found": "in a single survey, the plants counted",
    "others": "in a single survey, everyone else counted",
    "unsure": "in a single survey, plants that may be among the others",
}


def whole_numbers(text: str) -> list[int]:
    """A list such as 20,16,19."""
    try:
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of whole numbers") from None


def add_commands(commands: Any) -> None:
    """Add `estimate` and `report`."""
    estimate = command(
        commands,
        "estimate",
        "estimate a population from a capture file or from counts",
        run_estimate,
    )
    estimate.add_argument("file", nargs="?", metavar="FILE", help=_FILE_HELP)
    estimate.add_argument("--all", action="store_true", help="show every estimator and every check")
    estimate.add_argument("--json", action="store_true", help="print everything as JSON")
    counts = estimate.add_argument_group("counts, in place of a file")
    for name, text in _COUNT_FLAGS.items():
        kind, shape = (whole_numbers, "LIST") if name in ("sizes", "losses") else (int, "N")
        counts.add_argument(f"--{name}", type=kind, metavar=shape, help=text)
    report = command(commands, "report", "write a one-page report on a capture file", run_report)
    report.add_argument("file", metavar="FILE", help=_FILE_HELP)
    report.add_argument(
        "--out",
        type=Path,
        default=Path("report.html"),
        help="the page to write (default: report.html)",
    )
    for parser in (estimate, report):
        parser.add_argument(
            "--level", type=float, default=0.95, help="the confidence level (default: 0.95)"
        )
        reading = parser.add_argument_group("how to read the file")
        for name, settings in _READER_FLAGS.items():
            reading.add_argument(_flag(name), **settings)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _pairs(name: str, items: list[str]) -> dict[str, str]:
    if bad := [item for item in items if "=" not in item]:
        raise InputError(f"--{name} takes {_READER_FLAGS[name]['metavar']}, not {bad[0]!r}")
    return dict(item.split("=", 1) for item in items)


def _tags(text: str) -> list[str]:
    from plantcap.field.reading import files

    if "," not in text and (
        (len(text) < 255 and Path(text).is_file()) or text.endswith((".txt", ".csv"))
    ):
        text = files.as_utf8(files.load(text)[1], None, []).decode()
    return text.replace("\n", ",").split(",")


def _reader_options(args: argparse.Namespace) -> dict[str, Any]:
    options = given(args, _READER_FLAGS)
    if "use" in options:
        options["use"] = _pairs("use", options["use"])
    if "mark" in options:
        marks = _pairs("mark", options.pop("mark")).items()
        options["marks"] = {
            "" if text == "blank" else text: int(
                validate.choice(f"the mark {text!r}", v, ("0", "1"))
            )
            for text, v in marks
        }
    if "plant_tags" in options:
        options["plant_tags"] = _tags(options["plant_tags"])
    if "delimiter" in options:
        options["delimiter"] = {"tab": "\t", "\\t": "\t", "space": " "}.get(
            args.delimiter, args.delimiter
        )
    return options


def _from_counts(args: argparse.Namespace) -> Study | dict[str, Study]:
    flags = set(given(args, [*_COUNT_FLAGS, *_READER_FLAGS]))
    kind = next((name for name in _SUMMARIES if name in flags), None)
    if kind is None:
        raise InputError(
            "give a FILE, or counts such as --sizes 20,16,19 --distinct 40 (see plantcap "
            "estimate --help)"
        )
    needed, optional = _SUMMARIES[kind]
    for wrong, problem in (
        (flags - needed - optional - {kind}, "cannot go with"),
        (needed - flags, "also needs"),
    ):
        if wrong:
            raise InputError(f"--{kind} {problem} {' and '.join(map(_flag, sorted(wrong)))}")
    if kind == "found":
        low, high = single_survey(args.plants, args.found, args.others, args.unsure or 0)
        return {"low": low, "high": high} if args.unsure else high
    R = args.plants or 0
    model: Model = (
        Schnabel(args.sizes, R, args.losses)
        if kind == "sizes"
        else Continuous(args.sightings, R)
        if kind == "sightings"
        else Binomial(args.captures, args.occasions, R)
    )
    return Study(model, args.distinct)


def run_estimate(args: argparse.Namespace) -> None:
    """Print the answer for the study, or for each group."""
    validate.proportion("level", args.level)
    if args.file is None:
        found = _from_counts(args)
    elif counts := given(args, _COUNT_FLAGS):
        raise InputError(f"give a FILE or counts, not both ({_flag(next(iter(counts)))})")
    else:
        found = plantcap.read(args.file, **_reader_options(args))
    studies = found if isinstance(found, dict) else {"": found}
    analyses = {group: study.estimate(args.level) for group, study in studies.items()}
    by = args.by or "reading"
    if args.json:
        answers = {group: analysis.to_dict() for group, analysis in analyses.items()}
        print_json(answers.get("") or {"by": by, "groups": answers})
    else:
        headings = {
            group: printable(f"== {by}: {group} ==\n") if group else "" for group in analyses
        }
        print("\n\n".join(headings[group] + a.text(args.all) for group, a in analyses.items()))
    # On a terminal the warnings already stand beside the estimate; redirected, they must be seen.
    if args.json or not sys.stdout.isatty():
        sys.stdout.flush()
        for group, analysis in analyses.items():
            for warning in analysis.warnings:
                tell(f"warning: {group + ': ' if group else ''}{warning}")


def run_report(args: argparse.Namespace) -> None:
    """Write the page and print where it is."""
    from plantcap.presentation.report.field import field_report

    if sys.stderr.isatty():
        tell("Running the field-study notebook...")
    for warning in field_report(args.file, args.out, _reader_options(args), args.level):
        tell(f"warning: {warning}")
    print(printable(f"Wrote {args.out}"))
