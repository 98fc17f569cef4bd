"""Fills in the templates."""

from functools import cache
from pathlib import Path

import jinja2


def render(template_name: str, **values: object) -> str:
    return _environment().get_template(template_name).render(values)


def comment_text(text: str) -> str:
    """Text from a user's program as printable ASCII on one line, so that it stays a comment."""
    return text.encode("unicode_escape").decode("ascii")


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
