"""Reads the JSON that p4c and p4c-bm write for BMv2. Nothing else knows that format."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from p4_deparser.bmv2 import excerpts, faults
from p4_deparser.bmv2.architecture import control_names, find_pipeline, lent_fields, owned_fields
from p4_deparser.bmv2.checksums import read_actions, read_checksums
from p4_deparser.bmv2.controls import read_controls
from p4_deparser.bmv2.document import load
from p4_deparser.bmv2.expressions import Scope
from p4_deparser.bmv2.headers import read_declarations, read_layout
from p4_deparser.bmv2.node import Node, by_name
from p4_deparser.bmv2.parsers import read_parsers
from p4_deparser.bmv2.primitives import read_primitive
from p4_deparser.bmv2.temporaries import temporaries
from p4_deparser.errors import DeparserError
from p4_deparser.model.layout import Layout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import FieldRef
from p4_deparser.model.program.statements import Statement

__all__ = ["excerpt", "read_excerpt", "read_program"]


def read_program(path: str | os.PathLike[str]) -> Program:
    """Raises DeparserError, which names the file, the place and the cause, on bad input.

    A fault that does not keep every deparser from being laid out is left for whatever needs the
    faulty part: see `faults`.
    """
    return _read(*load(Path(path)))


def excerpt(program: Program) -> object:
    """JSON from which `read_excerpt` can read the program's parsers and layouts again."""
    return excerpts.without_extras(program.parser_source)


def read_excerpt(document: Mapping[str, object], source: str) -> Program:
    return _read(Node(document, source), digest="")


def _read(root: Node, digest: str) -> Program:
    scope = Scope(read_declarations(root))
    nodes = by_name(root.items_or_none("deparsers"), "deparser")
    if not nodes:
        raise root.optional("deparsers").error("the program has no deparser")
    layouts: dict[str, Layout] = {}
    malformed: dict[str, str] = {}
    for name, node in nodes.items():
        try:
            layouts[name] = read_layout(node.required("order"), scope.declarations)
        except DeparserError as error:
            malformed[name] = str(error)
    if not layouts:
        raise DeparserError(next(iter(malformed.values())))
    emitted = {header.name for layout in layouts.values() for header in layout.headers}
    parsers = read_parsers(root, scope)
    checksums = read_checksums(root, scope)
    per_control, volatile = owned_fields(scope.storage)
    try:
        volatile |= lent_fields(root, scope)
        controls = read_controls(root, scope)
    except DeparserError as error:
        controls = dict.fromkeys(control_names(parsers), faults.control(error))
    return Program(
        source=root.source,
        digest=digest,
        storage=scope.storage,
        deparsers=tuple(
            Deparser(
                name,
                layout,
                *_deparser_actions(nodes[name], scope),
                find_pipeline(name, parsers, controls, scope.storage),
                checksums + read_actions(root, nodes[name], scope),
            )
            for name, layout in layouts.items()
        ),
        errors=_error_names(root),
        updated_checksums=_updated_checksums(root, scope),
        per_control=per_control - volatile,
        volatile=volatile,
        malformed_deparsers=malformed,
        temporaries=frozenset(temporaries(root, scope.storage, emitted)),
        verifies_checksums=excerpts.verifies_checksums(root),
        parser_source=excerpts.parser_parts(root),
    )


def _deparser_actions(node: Node, scope: Scope) -> tuple[tuple[Statement, ...], tuple[str, ...]]:
    """The statements, and their names."""
    try:
        calls = node.items_or_none("primitives")
        names = tuple(call.required("op").text() for call in calls)
    except DeparserError as error:
        return (faults.statement(error),), ("a malformed one",)
    read = faults.deferring(faults.statement, read_primitive)
    return tuple(read(call, scope) for call in calls), names


def _error_names(root: Node) -> dict[int, str]:
    """A code whose name is malformed goes by its number."""
    names = {}
    for error in _items_if_listed(root, "errors"):
        with suppress(DeparserError):
            name, code = error.items(2, 2)
            names[code.integer()] = name.text()
    return names


def _updated_checksums(root: Node, scope: Scope) -> tuple[FieldRef, ...]:
    targets = []
    for checksum in _items_if_listed(root, "checksums"):
        with suppress(DeparserError):
            if checksum.optional("update").flag(default=True):
                targets.append(scope.named_field(checksum.required("target")))
    return tuple(dict.fromkeys(target for target in targets if isinstance(target, FieldRef)))


def _items_if_listed(root: Node, key: str) -> list[Node]:
    return root.items_or_none(key) if isinstance(root.optional(key).value, list) else []
