"""The report as one web page that needs nothing else."""

from collections.abc import Sequence

from plantcap.field.wording.document import Part, as_html, safe
from plantcap.presentation.fieldwork.page import programs

GENERATOR = '<meta name="generator" content="plantcap">'
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 62rem; margin: auto; padding: 0 1rem; overflow-wrap: break-word; }
h1, h2 { line-height: 1.2; color: #12344d; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; padding-bottom: .2rem; }
p { max-width: 50rem; }
table { border-collapse: collapse; margin: .6rem 0; font-size: .87rem;
  font-variant-numeric: tabular-nums; border-block: 1.5px solid #444; }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top; }
tr:nth-child(even) { background: #f5f7f9; }
figcaption, footer { color: #555; font-size: .82rem; }
footer { padding-block: 2rem; }
summary { cursor: pointer; color: #0072B2; }
details[open] { border-left: 2px solid #ddd; padding-left: .7rem; }
@media (max-width: 640px) { h1 { font-size: 1.6rem; } }
@media print {
  html { font-size: 13px; }
  body { font-size: 10pt; }
  details::details-content { content-visibility: visible; }
  h1, h2, summary { break-after: avoid; }
  tr, figure { break-inside: avoid; }
}
"""


def document(title: str, parts: Sequence[Part], head: str = "") -> bytes:
    """The whole file, with any further tags for its `head`."""
    html = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{GENERATOR}{head}
<title>{safe(title)} · plantcap</title>
<link rel="icon" href="data:,">
<style>{_STYLE}</style>
</head>
<body>
<main><h1>Population estimate: {safe(title)}</h1>
{as_html(parts)}</main>
<footer>Computed with {programs()}.</footer>
</body>
</html>
"""
    return html.encode(errors="replace")
