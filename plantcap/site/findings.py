"""The front page's findings. The words are in findings.toml; the numbers are the notebooks' own."""

import re
import tomllib
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from plantcap.site.library import outputs

VERDICTS = ("✓", "✗")  # how a checked claim begins


@cache
def listed() -> list[dict[str, Any]]:
    """Every finding, in the front page's order."""
    text = Path(__file__).with_name("findings.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["finding"]


def claim_anchor(claim: str) -> str:
    """The id that a checked claim has on its notebook's page."""
    return "claim-" + sha256(claim.encode(errors="replace")).hexdigest()[:8]


def evidence(name: str, notebook: NotebookNode) -> dict[str, list[str]]:
    """For each finding of notebook `name` that it bore out, the checked claims that do so."""
    texts = [output.get("data", {}).get("text/plain", "") for output in outputs(notebook)]
    claims = [text for text in texts if text.startswith(VERDICTS)]
    found = {}
    for finding in (finding for finding in listed() if finding["notebook"] == name):
        quotes = [next((c for c in claims if re.search(q, c)), "") for q in finding["quotes"]]
        if all(quotes):
            found[finding["title"]] = quotes
    return found


def supported(notebooks: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """The findings that have their evidence and their picture in this report."""
    found = []
    for finding in listed():
        entry = notebooks.get(finding["notebook"], {})
        quotes = entry.get("findings", {}).get(finding["title"])
        captions = {item["figure"]: item["caption"] for item in entry.get("figures", [])}
        if quotes and finding["figure"] in captions:
            caption, anchor = captions[finding["figure"]], claim_anchor(quotes[0])
            found.append(finding | {"quotes": quotes, "caption": caption, "anchor": anchor})
    return found
