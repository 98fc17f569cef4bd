"""A JSON value that knows where it stands, so that every complaint can say so."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from typing import NamedTuple, TypeVar

from p4_deparser.bmv2 import limits
from p4_deparser.errors import DeparserError

T = TypeVar("T")

# A compiler that ran on Python 2 put an L after long numbers.
_HEX = re.compile(r"-?(0[xX])?[0-9a-fA-F]+L?")
_SURROGATE = re.compile("[\ud800-\udfff]")


class Node(NamedTuple):
    value: object
    source: str
    path: str = "$"

    def error(self, cause: str) -> DeparserError:
        return DeparserError(f"{self.source}: {self.path}: {cause}")

    def wrong(self, expected: str) -> DeparserError:
        return self.error(f"expected {expected}, found {self._description()}")

    @property
    def null(self) -> bool:
        return self.value is None

    def has(self, key: str) -> bool:
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        return key in self.value

    def optional(self, key: str) -> Node:
        """An object's member, which is null if it is missing."""
        if not isinstance(self.value, dict):
            raise self.wrong("an object")
        step = f".{key}" if key.isidentifier() else f"[{key!r}]"
        return Node(self.value.get(key), self.source, self.path + step)

    def required(self, key: str) -> Node:
        if not self.has(key):
            raise self.optional(key).error(f"the key {key!r} is missing")
        return self.optional(key)

    def items(self, least: int = 0, most: int | None = None) -> list[Node]:
        if not isinstance(self.value, list):
            raise self.wrong("an array")
        if len(self.value) < least:
            raise self.error(f"expected at least {least} items, found {len(self.value)}")
        if most is not None and len(self.value) > most:
            raise self.error(f"expected at most {most} items, found {len(self.value)}")
        return [
            Node(item, self.source, f"{self.path}[{index}]")
            for index, item in enumerate(self.value)
        ]

    def limited_items(self, limit: int, what: str) -> list[Node]:
        if isinstance(self.value, list) and len(self.value) > limit:
            raise self.error(f"{len(self.value):,} {what} are over the limit of {limit:,}")
        return self.items()

    def items_or_none(self, key: str) -> list[Node]:
        """The items of an array that some compilers leave out."""
        member = self.optional(key)
        return [] if member.null else member.items()

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong("a string")
        if len(self.value) > limits.NAME_CHARACTERS:
            raise self.error(f"the name is over the limit of {limits.NAME_CHARACTERS} characters")
        if _SURROGATE.search(self.value):
            raise self.wrong("valid Unicode")
        return self.value

    def integer(self, least: int = 0, most: int = 2**32) -> int:
        if not isinstance(self.value, int) or isinstance(self.value, bool):
            raise self.wrong("an integer")
        if not least <= self.value <= most:
            raise self.wrong(f"an integer from {least} to {most}")
        return self.value

    def flag(self, default: bool = False) -> bool:
        if self.value is None:
            return default
        # Some compilers write 0 and 1.
        if not isinstance(self.value, int) or self.value not in (0, 1):
            raise self.wrong("true or false")
        return bool(self.value)

    def hexadecimal(self) -> int:
        if not isinstance(self.value, str) or not _HEX.fullmatch(self.value):
            raise self.wrong("a hexadecimal string")
        return int(self.value.removesuffix("L"), 16)

    def named(self, known: Mapping[str, T], what: str) -> T:
        """What this name refers to."""
        return known[self.name_in(known, what)]

    def name_in(self, known: Mapping[str, object], what: str) -> str:
        name = self.text()
        if name not in known:
            raise self.error(f"unknown {what} {name!r}")
        return name

    def numbered(self, known: Mapping[int, T], what: str) -> T:
        """What this id refers to."""
        if self.integer() not in known:
            raise self.error(f"no {what} has the id {self.value}")
        return known[self.integer()]

    def _description(self) -> str:
        if self.value is None:
            return "null"
        if isinstance(self.value, bool):
            return str(self.value).lower()
        if isinstance(self.value, dict | list):
            return "an object" if isinstance(self.value, dict) else "an array"
        shown = repr(self.value)
        kind = "string" if isinstance(self.value, str) else "number"
        return f"the {kind} {shown if len(shown) <= 40 else shown[:40] + '...'}"


def source_line(node: Node) -> str:
    """Such as `nat.p4:59`. Empty if the compiler does not tell."""
    match node.value:
        case {"source_info": {"filename": str(file), "line": int(line)}}:
            return f"{PureWindowsPath(file).name[: limits.NAME_CHARACTERS]}:{line}"
        case {"op": "primitive", "parameters": [call]}:
            return source_line(Node(call, node.source))
    return ""


def by_name(
    nodes: Iterable[Node], what: str, clashes: dict[str, DeparserError] | None = None
) -> dict[str, Node]:
    """Objects by their names. One may be listed again under another id, but not redefined.

    The error of a redefinition goes into `clashes` if that is given, and is else raised.
    """
    found: dict[str, Node] = {}
    for node in nodes:
        name = node.required("name")
        first = found.setdefault(name.text(), node)
        if first is not node and _definition(first) != _definition(node):
            error = name.error(f"a second {what} is named {name.value!r}")
            if clashes is None:
                raise error
            clashes.setdefault(name.text(), error)
    return found


def _definition(node: Node) -> dict[str, object]:
    assert isinstance(node.value, dict)
    return {key: value for key, value in node.value.items() if key not in ("id", "source_info")}


def by_id(nodes: Iterable[Node], what: str) -> dict[int, Node]:
    """Objects by their ids, which must be distinct."""
    found: dict[int, Node] = {}
    for node in nodes:
        number = node.required("id")
        if found.setdefault(number.integer(), node) is not node:
            raise number.error(f"a second {what} has the id {number.value}")
    return found
