"""Small helpers for the sentences that every layer writes."""

import os
import re
import shlex


def plural(number: int, noun: str) -> str:
    """A number with its noun.

    >>> plural(1, "plant"), plural(1200, "plant")
    ('1 plant', '1,200 plants')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal.

    So are the bytes of a file's name that are not text in the system's encoding.
    """
    return "".join(c if c.isprintable() or c == "\n" else _spelt(c) for c in text)


def _spelt(character: str) -> str:
    return ascii(character)[1:-1].replace("udc", "x")  # Python keeps a stray byte as U+DCxx


def listed(names: tuple[str, ...] | list[str], most: int = 12) -> str:
    """Names with commas, leaving out the middle of a long list."""
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])


def quoted(word: str) -> str:
    """One word of a command that we advise, as sh, zsh, PowerShell and cmd all read it.

    Where no spelling suits them all, it suits this system's shell: PowerShell on Windows.

    >>> print(quoted("tag=ring"), quoted("count=no. seen"), quoted("?=0"))
    tag=ring "count=no. seen" "?=0"
    """
    if re.fullmatch(r"[\w.][\w.=/:+-]*", word):
        return word
    if not re.search(r"""["“”„$`\\!%]""", word):
        return f'"{word}"'
    if os.name == "nt":
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    return shlex.quote(word)
