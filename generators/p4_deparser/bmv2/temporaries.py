"""Tells temporaries and local variables from the program's own headers and metadata.

The JSON has no mark for them, and those of an inlined sub-parser have any names.
"""

import re
from collections.abc import Collection, Iterator

from p4_deparser.bmv2.node import Node
from p4_deparser.model.program.expressions import FieldRef
from p4_deparser.model.program.model import Storage

_SCALARS = re.compile(r"scalars(_\d+)?")
_LOCAL_SCALAR = re.compile(r"tmp|\w+_\d+")
_LOCAL_HEADER = re.compile(r"tmp(_hdr)?(_\d+)*")


def temporaries(root: Node, storage: Storage, emitted: Collection[str]) -> Iterator[str | FieldRef]:
    gathered = list(filter(_SCALARS.fullmatch, storage.headers))
    yield from filter(_LOCAL_HEADER.fullmatch, storage.headers)
    for name in gathered:
        for index, field in enumerate(storage.fields(name)):
            if _LOCAL_SCALAR.fullmatch(field.name):
                yield FieldRef(name, index)
    # Of several headers with such a name, some are the program's own.
    match root.optional("__meta__").value, gathered:
        case {"compiler": "https://github.com/p4lang/p4c"}, [scalars]:
            yield from _locals_of_p4c(scalars, storage, emitted)


def _locals_of_p4c(
    scalars: str, storage: Storage, emitted: Collection[str]
) -> Iterator[str | FieldRef]:
    """p4c gathers all scalars in one header, where those of the metadata have a dot in their names.

    For v1model, it declares the other locals before that, and the program's own headers after
    `standard_metadata`. For PSA it has no other locals, and like early releases, another order.
    """
    for index, field in enumerate(storage.fields(scalars)):
        if "." not in field.name:
            yield FieldRef(scalars, index)
    names = list(storage.headers)
    place = names.index(scalars)
    before, after = names[:place], names[place + 1 :]
    if after[:1] == ["standard_metadata"] and (not emitted or set(emitted).intersection(after)):
        yield from before
