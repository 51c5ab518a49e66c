"""`plantcap reproduce`, `plantcap lab` and `plantcap handouts`."""

import argparse
from pathlib import Path
from typing import Any

from plantcap import validate
from plantcap.cli.common import command, tell
from plantcap.text import listed, plural, printable


def add_commands(commands: Any) -> None:
    """Add the three commands that work on the notebooks."""
    reproduce = command(
        commands,
        "reproduce",
        "regenerate the sources' figures and tables as a web site",
        run_reproduce,
    )
    reproduce.add_argument(
        "notebooks", nargs="*", metavar="NOTEBOOK", help="part of a name, or a path (default: all)"
    )
    reproduce.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    reproduce.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chosen notebook that has it",
    )
    reproduce.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks at once (default: one per core)"
    )
    reproduce.add_argument(
        "--sliders",
        action="store_true",
        help="draw frames beforehand, so that the pages' sliders move without Jupyter (slower)",
    )
    lab = command(commands, "lab", "open the notebooks in JupyterLab", run_lab)
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help=(
            "where to keep your copies (default: this folder if it holds handouts; otherwise "
            "plantcap-notebooks, or a checkout's own notebooks)"
        ),
    )
    lab.add_argument("--no-browser", action="store_true", help="only print the address")
    lab.add_argument("--port", type=int, metavar="N", help="the port to listen on")
    handouts = command(
        commands,
        "handouts",
        "write the notebooks without their solutions, or an assignment for each student",
        run_handouts,
    )
    handouts.add_argument("folder", type=Path, metavar="DIR", help="where to write them")
    handouts.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help=(
            "student IDs, one to a line or in a column headed id: write an assignment with its "
            "own data to each DIR/ID, and the answers to DIR/key.csv"
        ),
    )


def run_reproduce(args: argparse.Namespace) -> int:
    """Exit with status 1 if a notebook failed, or a cell differs from print unexplained."""
    from plantcap.site.reproduce import reproduce

    jobs = None if args.jobs is None else validate.count("--jobs", args.jobs, least=1, most=256)
    failures = reproduce(args.notebooks, args.out, dict(args.parameter), jobs, args.sliders)
    for name, failure in failures.items():
        tell(f"{name} failed at {failure}")
    print(printable(f"Wrote {args.out / 'index.html'}"))
    return 1 if failures else 0


def _copy(folder: Path, students: bool) -> str:
    from plantcap.site import library

    written, kept = library.copy_to(folder, students)
    message = f"Wrote {plural(written, 'file')} to {folder}"
    if written and students:
        message += ", without solutions"
    if kept:
        message += f"; left {kept} existing ones as they were"
    return message


def run_handouts(args: argparse.Namespace) -> None:
    """Existing files are left alone."""
    if args.roster is None:
        print(printable(_copy(args.folder, students=True)))
    else:
        _assign(args.folder, args.roster)


def _assign(folder: Path, roster_file: Path) -> None:
    from plantcap.site.coursework import roster
    from plantcap.site.coursework.folder import SECRET, hand_out

    ids, header = roster.read(roster_file)
    key, written, warnings = hand_out(folder, ids)
    source = f"the column {header!r}" if header else "a list with no header"
    lines = [
        f"Read {plural(len(ids), 'ID')} from {source}: {listed(ids)}",
        f"Wrote {plural(written, 'assignment')} to {folder}",
        f"The answers are in {key}. Keep {folder / SECRET} too: it makes the same data again.",
        f"Give each student only their own folder, and never the whole of {folder}.",
    ]
    if kept := len(ids) - written:
        lines[1] += f"; left {kept:,} as they were"
    print(printable("\n".join(lines)))
    for warning in warnings:
        tell(f"Warning: {warning}")


def run_lab(args: argparse.Namespace) -> None:
    """JupyterLab runs with its own defaults: on loopback, behind a token."""
    from plantcap.site import library
    from plantcap.site.lab import launch

    port = None if args.port is None else validate.count("--port", args.port, least=1, most=65535)
    folder = args.folder
    if folder is None and library.holds_handouts(Path()):
        folder = Path()
    elif folder is None:
        folder = library.FOLDER if library.IN_CHECKOUT else Path("plantcap-notebooks")
    if folder != library.FOLDER:
        for_a_class = any(map(library.holds_handouts, [folder, *folder.glob("[!.]*/")]))
        tell(_copy(folder, students=for_a_class))
    launch(folder, not args.no_browser, port)
