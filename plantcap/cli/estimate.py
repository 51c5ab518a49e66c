"""`plantcap estimate` and `plantcap report`."""

import argparse
import sys
from pathlib import Path
from typing import Any

import plantcap
from plantcap import validate
from plantcap.cli.common import command, given, print_json, tell
from plantcap.cli.reading import READER_FLAGS, flag, reader_options
from plantcap.field.study import Study
from plantcap.field.survey import single_survey
from plantcap.models import Binomial, Continuous, Model, Schnabel
from plantcap.text import printable
from plantcap.validate import InputError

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
        for name, settings in READER_FLAGS.items():
            reading.add_argument(flag(name), **settings)


def _from_counts(args: argparse.Namespace) -> Study | dict[str, Study]:
    flags = set(given(args, [*_COUNT_FLAGS, *READER_FLAGS]))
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
            raise InputError(f"--{kind} {problem} {' and '.join(map(flag, sorted(wrong)))}")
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
        raise InputError(f"give a FILE or counts, not both ({flag(next(iter(counts)))})")
    else:
        found = plantcap.read(args.file, **reader_options(args))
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
    for warning in field_report(args.file, args.out, reader_options(args), args.level):
        tell(f"warning: {warning}")
    print(printable(f"Wrote {args.out}"))
