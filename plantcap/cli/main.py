"""Parse the command line, run the command, and turn a refusal into one message and status 2.

Nothing slow is imported until `main` has begun, so that Ctrl-C is as quiet then as later.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import plantcap


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # A shortened flag would stop working as soon as another flag shared its start.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        raise plantcap.InputError(f"{message} (see {self.prog} --help)")


def parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    from plantcap.cli import estimate, notebooks, plan

    top = _Parser(
        prog="plantcap",
        description="Estimate the size of a closed population by mark-recapture and plant-capture.",
    )
    top.add_argument("--version", action="version", version=f"plantcap {plantcap.__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")
    for module in (estimate, plan, notebooks):
        module.add_commands(commands)
    top.set_defaults(run=lambda _: top.print_help())
    return top


def _run(arguments: Sequence[str] | None) -> int:
    from plantcap.cli.common import tell
    from plantcap.validate import InputError

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot spell
    try:
        args = parser().parse_args(arguments)
        return args.run(args) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        tell(f"plantcap: {error}")
    except OSError as error:
        tell(
            f"plantcap: {error.filename}: {error.strerror}"
            if error.filename
            else f"plantcap: {error}"
        )
    return 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default this process's own, and return its exit status."""
    if arguments is None and sys.argv[1:2] != ["lab"]:  # JupyterLab is the user's own workplace
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy's threads spin from the moment they start
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return 130
