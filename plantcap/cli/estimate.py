"""`plantcap estimate` and `plantcap report`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from plantcap import validate
from plantcap.cli.common import command, given, print_json, tell
from plantcap.cli.reading import add_reading_flags, flag, given_flags, read_study, reader_options
from plantcap.text import printable
from plantcap.validate import InputError

# The flag that picks a kind of summary: the flags that it needs, and those that it may have.
_SUMMARIES = {
    "sizes": ({"distinct"}, {"plants", "losses"}),
    "sightings": ({"distinct"}, {"plants", "continuous"}),
    "captures": ({"distinct", "occasions"}, {"plants"}),
    "found": ({"plants", "others"}, {"unsure", "interviewed"}),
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
    "interviewed": "in a single survey, how many of the plants found were interviewed",
}


def whole_numbers(text: str) -> list[int]:
    """A list such as 20,16,19."""
    try:
        return [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of whole numbers") from None


def _add_study_flags(parser: argparse.ArgumentParser) -> None:
    """What `estimate` and `report` both take."""
    parser.add_argument(
        "--level", type=float, default=0.95, help="the confidence level (default: 0.95)"
    )
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="LIST",
        help="what you know to be true, to narrow the answer: equal-effort, no-response, "
        "equal-catchability, plants-like-targets, independent-lists, unsure-at-random",
    )
    parser.add_argument(
        "--share",
        action=argparse.BooleanOptionalAction,
        default=False,
        help="state that the groups or periods have one heterogeneity and one response to "
        "capture, to narrow the answers",
    )
    counts = parser.add_argument_group("counts, in place of a file")
    for name, text in _COUNT_FLAGS.items():
        if name in ("sizes", "losses"):
            counts.add_argument(flag(name), type=whole_numbers, metavar="LIST", help=text)
        else:
            counts.add_argument(flag(name), type=int, metavar="N", help=text)
    add_reading_flags(parser)


def add_commands(commands: Any) -> None:
    """Add `estimate` and `report`."""
    summary = "estimate a population from a capture file or from counts"
    estimate = command(commands, "estimate", summary, run_estimate)
    estimate.add_argument("--all", action="store_true", help="show every estimator and every check")
    formats = estimate.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print everything as JSON")
    formats.add_argument("--csv", action="store_true", help="print a row for each group as CSV")
    _add_study_flags(estimate)

    report = command(commands, "report", "write that answer as one web page", run_report)
    report.add_argument("--out", type=Path, help="the page to write (default: report.html)")
    _add_study_flags(report)


def _from_counts(args: argparse.Namespace) -> Any:
    from plantcap.field.study import Study
    from plantcap.field.survey import street_count
    from plantcap.models import Binomial, Continuous, Schnabel

    flags = {*given(args, _COUNT_FLAGS), *given_flags(args)}
    kind = next((name for name in _SUMMARIES if name in flags), None)
    if kind is None:
        raise InputError(
            "give a FILE, or counts such as --sizes 20,16,19 --distinct 40 (see --help)"
        )
    needed, optional = _SUMMARIES[kind]
    if unwanted := flags - needed - optional - {kind}:
        raise InputError(f"--{kind} cannot go with {' and '.join(map(flag, sorted(unwanted)))}")
    if missing := needed - flags:
        raise InputError(f"--{kind} also needs {' and '.join(map(flag, sorted(missing)))}")
    plants = args.plants or 0
    if kind == "found":
        return street_count(
            plants, args.found, args.others, args.unsure or 0, args.interviewed or 0
        )
    if kind == "sizes":
        return Study(Schnabel(args.sizes, plants, args.losses), args.distinct)
    if kind == "sightings":
        return Study(Continuous(args.sightings, plants), args.distinct)
    return Study(Binomial(args.captures, args.occasions, plants), args.distinct)


def _answer(args: argparse.Namespace) -> Any:
    """The answer for the file or the counts. Bad flags are refused before a file is read."""
    from tqdm import tqdm

    from plantcap.field.recommended import checked_assumptions
    from plantcap.field.study import Strata

    validate.proportion("level", args.level)
    assume = checked_assumptions(",".join(args.assume))
    if args.files and (counts := given(args, _COUNT_FLAGS)):
        raise InputError(f"give a FILE or counts, not both ({flag(next(iter(counts)))})")
    study: Any = read_study(args) if args.files else _from_counts(args)
    if not isinstance(study, Strata):
        if args.share:
            raise InputError("--share is for groups; give --by or --over too")
        return study.estimate(args.level, assume)
    answer = study.estimate(args.level, assume, args.share)
    for group in tqdm(answer.values(), unit="group", delay=2, disable=None, leave=False):
        group.text()  # it keeps what it computes
    return answer


def _warn(answer: Any) -> None:
    for warning in answer.warnings:
        tell(f"warning: {warning}")


def run_estimate(args: argparse.Namespace) -> None:
    """Print the answer for the study, or for its groups."""
    answer = _answer(args)
    if args.json:
        print_json(answer.to_dict())
    elif args.csv:
        from plantcap.field.frames import csv_text

        print(csv_text(answer.to_frame(args.all)), end="")
    else:
        print(answer.text(args.all))
    # On a terminal the warnings already stand beside the estimate; redirected, they must be seen.
    if args.json or args.csv or not sys.stdout.isatty():
        sys.stdout.flush()
        _warn(answer)


def run_report(args: argparse.Namespace) -> None:
    """Write the page and print where it is."""
    from plantcap.site.field import USUAL_NAME, check_target, write_report

    out = args.out or USUAL_NAME
    check_target(out)
    answer = _answer(args)
    options = given(args, _COUNT_FLAGS) | reader_options(args)
    write_report(answer, out, options, chosen=args.out is not None)
    _warn(answer)
    print(printable(f"Wrote {out}"))
