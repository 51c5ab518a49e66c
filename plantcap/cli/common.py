"""What the commands share."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable
from typing import Any

from plantcap.text import printable


def command(
    commands: Any, name: str, summary: str, run: Callable[[argparse.Namespace], int | None]
) -> argparse.ArgumentParser:
    """Add a command."""
    parser = commands.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + "."
    )
    parser.set_defaults(run=run)
    return parser


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def tell(message: str) -> None:
    """Write to standard error."""
    print(printable(message), file=sys.stderr)


def print_json(value: object) -> None:
    """Write strict JSON to standard output."""
    print(json.dumps(value, indent=2, allow_nan=False))
