"""The pages that speak for the whole folder: front page, errata, gallery and search."""

from collections import defaultdict
from collections.abc import Callable

from plantcap.presentation import scorecard, sources
from plantcap.site import findings, library, record, templating
from plantcap.site.folder import Entry

Notebooks = dict[str, Entry]


def _grouped(notebooks: Notebooks, words: Callable[[record.Record], str]) -> dict[str, list[str]]:
    """The notebooks' names, by what `words` says of their runs, if it says anything."""
    groups = defaultdict(list)
    for name, entry in notebooks.items():
        groups[words(entry["run"])].append(name)
    return {said: names for said, names in groups.items() if said}


def render(entries: Notebooks, has: Callable[[str], bool]) -> dict[str, bytes]:
    """Those pages. `has` says whether the folder holds a file; the user may have deleted some."""
    notebooks: Notebooks = {}
    tables: dict[str, Entry] = {}
    for name, entry in entries.items():
        figures = [item for item in entry["figures"] if has(f"figures/{item['figure']}.png")]
        notebooks[name] = entry | {"figures": figures}
        tables |= {table: found | {"page": name} for table, found in entry["tables"].items()}
    rows = {table: tables[table] for table in sources.table_names() if table in tables}
    errata = [(erratum, sources.erratum_cells(erratum)) for erratum in sources.errata()]
    values = {
        "notebooks": notebooks,
        "titles": {name: entry["title"] for name, entry in notebooks.items()},
        "has": has,
        "not_run": [path.stem for path in library.bundled() if path.stem not in notebooks],
        "findings": findings.supported(notebooks),
        "scorecard": rows,
        "missing": len(sources.table_names()) - len(rows),
        "kinds": scorecard.KINDS,
        "totals": {
            k: sum(row["counts"].get(k, 0) for row in rows.values()) for k in scorecard.KINDS
        },
        "changed": _grouped(notebooks, record.changes),
        "changes": {name: record.changes(entry["run"]) for name, entry in notebooks.items()},
        "seeds": _grouped(notebooks, lambda run: run["seed"]),
        "software": _grouped(notebooks, record.software),
        "errata": errata,
        "weighty": [pair for pair in errata if pair[0].changes_a_conclusion],
        "within_tolerance": {cell for row in rows.values() for cell in row["within_tolerance"]},
        "passages": [passage for entry in notebooks.values() for passage in entry["passages"]],
        "table_title": sources.table_title,
    }
    return {
        f"{page}.html": templating.render(page, **values).encode(errors="replace")
        for page in library.PAGES_OF_THE_SITE
    }
