"""The templates of the page and of a notebook's answer. They escape all that they are given."""

from functools import cache
from typing import Any

import jinja2

from tradespace.report.table import EXPORT_HAS_ALL


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("tradespace", "report/assets")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.globals["for_the_rest"] = EXPORT_HAS_ALL
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(name: str, **context: Any) -> str:
    """One template's HTML."""
    return _environment().get_template(f"{name}.html").render(context)
