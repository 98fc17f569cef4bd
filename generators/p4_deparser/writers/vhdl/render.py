"""Fills in the templates."""

import re
import textwrap
from functools import cache
from pathlib import Path

import jinja2

# At the start of a comment, these are orders to a synthesis tool or a simulator.
_DIRECTIVE = re.compile(
    r"(pragma|synthesis|synopsys|altera|exemplar|psl|coverage|\w+_(off|on))\b", re.IGNORECASE
)
_COMMENT_LENGTH = 97
_P4_NAME = re.compile(r"[\w.\[\]]+")


def render(template_name: str, **values: object) -> str:
    return _environment().get_template(template_name).render(values)


def vector(width: int) -> str:
    return f"std_logic_vector({width - 1} downto 0)"


def comment_text(text: str) -> str:
    """Text from a user's program as printable ASCII on one line, so that it stays a comment."""
    return text.encode("unicode_escape").decode("ascii")


def comment_word(name: str) -> str:
    """A name that can start a line of a wrapped comment without making it a directive."""
    text = comment_text(name).replace(" ", r"\x20").replace("-", r"\x2d")
    return text if _P4_NAME.fullmatch(text) and not _DIRECTIVE.match(text) else f'"{text}"'


def comment_lines(text: str, margin: int = 0) -> str:
    """Any text as a wrapped comment, of which no line is a directive."""
    lines = textwrap.wrap(comment_text(text), _COMMENT_LENGTH - margin, break_on_hyphens=False)
    return "\n".join(f"-- {'... ' * bool(_DIRECTIVE.match(line))}{line}" for line in lines)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals["vector"] = vector
    return environment
