"""Small helpers for the sentences that every layer writes."""


def plural(number: int, noun: str) -> str:
    """A number with its noun.

    >>> plural(1, "plant"), plural(1200, "plant")
    ('1 plant', '1,200 plants')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def listed(names: tuple[str, ...] | list[str], most: int = 12) -> str:
    """Names with commas, leaving out the middle of a long list."""
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])
