"""What goes into a parser, what comes out, and the way between."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from p4_deparser_tb.reference.packets import Frame, Packet
from p4_deparser_tb.reference.parser.description import Transition

NO_ERROR = "NoError"
TIMEOUT = "ParserTimeout"
Repair = tuple[tuple[int, int], ...]
"""Input bits, numbered as in an `Origin`, and new values for them."""


@dataclass(frozen=True)
class InputFrame(Frame):
    """One frame on `s_frame`."""

    metadata: Mapping[str, int] = field(default_factory=dict, kw_only=True)
    """What metadata starts with, by `"header.field"`. A field that is left out is 0."""


@dataclass(frozen=True)
class ParsedFrame:
    """One PHV from a parser, with its payload."""

    packet: Packet
    """As the deparser takes it."""
    parser_error: str
    """Such as "NoError" or "PacketTooShort"."""


@dataclass(frozen=True)
class Origin:
    """The input bits behind a value: n is the frame's n-th on the wire, and ~n the metadata's."""

    bits: tuple[int, ...] = ()
    exact: bool = False
    """The value is just these bits, from its least significant up."""


@dataclass(frozen=True)
class Choice:
    """A transition, or a length or a `verify`, which has one origin and takes no transition."""

    state: str
    position: int
    """The bytes taken before it."""
    origins: tuple[Origin, ...]
    is_select: bool
    taken: int | None = None
    """The transition's index, or None for the default."""


@dataclass(frozen=True)
class Trace:
    parsed: ParsedFrame
    states: Sequence[str]
    choices: Sequence[Choice]
    boundaries: frozenset[int]
    """Each number of bytes that the parser needed, or took."""
    repair: Repair = ()
    """Makes the first wrong checksum right."""


def transitions_of(trace: Trace) -> set[Transition]:
    return {(choice.state, choice.taken) for choice in trace.choices if choice.is_select}
