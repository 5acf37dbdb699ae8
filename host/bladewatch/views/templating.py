"""HTML templates. Every value is escaped, so that users' text stays text."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


@cache
def templates(package: str) -> Environment:
    """A package's own templates, and the pieces that the dashboard and the report share."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("bladewatch.views")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def piece(package: str, template: str, macro: str, *arguments: object) -> Markup:
    module = templates(package).get_template(f"{template}.html").module
    return Markup(getattr(module, macro)(*arguments))
