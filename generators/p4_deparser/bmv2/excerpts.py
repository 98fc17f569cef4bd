"""What a generated parser and its test bench need to know of the JSON, beyond the parser itself."""

from collections.abc import Mapping
from contextlib import suppress

from p4_deparser.bmv2.node import Node
from p4_deparser.errors import DeparserError

_PARSER_KEYS = (
    "header_types",
    "headers",
    "header_stacks",
    "header_union_types",
    "header_unions",
    "header_union_stacks",
    "field_aliases",
    "errors",
    "parsers",
    "deparsers",
)
_NOT_NEEDED = ("source_info", "primitives")


def parser_parts(root: Node) -> Mapping[str, object]:
    return {key: root.optional(key).value for key in _PARSER_KEYS if root.has(key)}


def without_extras(value: object) -> object:
    """A copy that names no source file and has no deparser's actions."""
    if isinstance(value, Mapping):
        return {key: without_extras(v) for key, v in value.items() if key not in _NOT_NEEDED}
    return list(map(without_extras, value)) if isinstance(value, list) else value


def verifies_checksums(root: Node) -> bool:
    with suppress(DeparserError):
        listed = root.items_or_none("checksums")
        return any(checksum.optional("verify").flag(default=True) for checksum in listed)
    return False
