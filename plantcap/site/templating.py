"""Fill in the HTML templates."""

from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from pygments.formatters import HtmlFormatter

import plantcap
from plantcap.site.library import GLOSSARY


@cache
def _templates() -> Environment:
    folder = FileSystemLoader(Path(__file__).with_name("templates"))
    templates = Environment(loader=folder, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.filters["address"] = lambda name: quote(name, errors="surrogateescape")
    templates.globals["glossary"] = GLOSSARY
    templates.globals["version"] = plantcap.__version__
    templates.globals["code_style"] = Markup(HtmlFormatter().get_style_defs(".highlight"))
    return templates


def render(template: str, **values: Any) -> Markup:
    """Values are escaped unless they are `Markup`."""
    return Markup(_templates().get_template(f"{template}.html").render(**values))
