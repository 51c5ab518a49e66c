"""`plantcap plan`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import plantcap
from plantcap.cli.common import command, given, print_json, tell
from plantcap.validate import InputError


def fraction(text: str) -> float:
    """0.2, or 20%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


Converter = Callable[[str], Any]
_SHAPES: dict[Converter, str] = {int: "N", float: "X", fraction: "X", str: "KIND"}
_FLAGS: dict[str, dict[str, tuple[Converter, str]]] = {
    "the design: leave out what is to be chosen": {
        "design": (
            str,
            "fixed (the default), random, continuous, survey, sequential-I, sequential-II or "
            "sequential-III",
        ),
        "plants": (int, "the number of plants"),
        "occasions": (int, "the number of samples"),
        "sample_size": (int, "effort: the size of each fixed sample"),
        "probability": (fraction, "effort: the chance of capture on one occasion"),
        "rate": (float, "effort: the mean sightings per target in continuous time"),
        "recaptures": (int, "effort: the recaptures at which a sequential procedure stops"),
        "most_plants": (int, "the most plants to consider (default: ten times N)"),
    },
    "targets: all that are given must be met": {
        "rmse": (fraction, "root mean square error, as a fraction of N"),
        "bias": (fraction, "size of the bias, as a fraction of N"),
        "width": (fraction, "width of a typical exact 95%% interval, as a fraction of N"),
        "plants_alone_width": (
            fraction,
            "the same for the plants-alone interval, which survives unequal catchability",
        ),
        "no_recapture": (fraction, "chance of no recapture"),
    },
    "costs: with these, several things may be left out": {
        "plant_cost": (float, "per plant"),
        "capture_cost": (float, "per capture"),
        "occasion_cost": (float, "per occasion"),
    },
}


def add_commands(commands: Any) -> None:
    """Add `plan`."""
    parser = command(commands, "plan", "choose the plants, occasions or effort for a study", run)
    parser.add_argument(
        "--population",
        type=int,
        nargs="+",
        required=True,
        metavar="N",
        help="a guess at the size, or a low and a high one",
    )
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the trade-off in a new .png or .pdf file"
    )
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, (kind, text) in flags.items():
            shape = _SHAPES[kind]
            group.add_argument("--" + name.replace("_", "-"), type=kind, metavar=shape, help=text)


def run(args: argparse.Namespace) -> None:
    """Print the plan. An unreachable target is an answer, not a refusal."""
    if args.plot and (args.plot.suffix not in (".png", ".pdf") or args.plot.exists()):
        raise InputError(
            f"--plot needs a .png or .pdf file that does not exist yet, not {args.plot}"
        )
    plan = plantcap.plan(
        args.population, **given(args, (n for flags in _FLAGS.values() for n in flags))
    )
    if args.plot:
        from plantcap.presentation.plots import trade_off_plot
        from plantcap.presentation.style import finished, rendered

        args.plot.write_bytes(rendered(finished(trade_off_plot(plan)), args.plot.suffix[1:]))
    if not args.json:
        print(plan)
        return
    print_json(plan.to_dict())
    if not plan.reached:
        tell("warning: the target is not reached; this is the best design found")
