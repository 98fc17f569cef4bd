"""The user's choices, checked once for the API, the command line and FuseSoC."""

from dataclasses import dataclass
from typing import NoReturn

from p4_deparser.errors import DeparserError
from p4_deparser.model.names import check_entity_name

WIDTHS = tuple(8 << power for power in range(9))
PATHS = ("all", "reachable", "parser")
MAX_USER_WIDTH = 4096
MAX_BUFFER = 65_535
MAX_MIN_LENGTH = 256
MAX_PARSER_DEPTH = 4096
MAX_PHV_DELAY = 4096


@dataclass(frozen=True, kw_only=True)
class Options:
    """What decides the hardware."""

    width: int = 512
    paths: str = "all"
    deparser: str | None = None
    name: str = "deparser"
    max_latency: int | None = None
    const_entries: bool = False
    checksums: bool = False
    buffer: int | None = None
    min_length: int | None = None
    with_parser: bool = False
    parser_depth: int | None = None

    def __post_init__(self) -> None:
        if not _is_integer(self.width) or self.width not in WIDTHS:
            refuse("width", f"a power of two from {WIDTHS[0]} to {WIDTHS[-1]}", self.width)
        if self.paths not in PATHS:
            refuse("paths", f"one of {', '.join(PATHS)}", self.paths)
        if not isinstance(self.deparser, str | None):
            refuse("deparser", "the name of one of the program's deparsers", self.deparser)
        if not isinstance(self.name, str):
            refuse("name", "a VHDL name", self.name)
        check_entity_name(self.name)
        limit = self.max_latency
        if limit is not None and not (_is_integer(limit) and limit >= 1):
            refuse("max_latency", "a number of cycles, 1 or more", limit)
        if not isinstance(self.const_entries, bool):
            refuse("const_entries", "true or false", self.const_entries)
        if not isinstance(self.checksums, bool):
            refuse("checksums", "true or false", self.checksums)
        if not isinstance(self.with_parser, bool):
            refuse("with_parser", "true or false", self.with_parser)
        sizes = {"buffer": MAX_BUFFER, "min_length": MAX_MIN_LENGTH}
        for option, most in (sizes | {"parser_depth": MAX_PARSER_DEPTH}).items():
            size = getattr(self, option)
            if size is not None and not (_is_integer(size) and 1 <= size <= most):
                refuse(option, f"a number of bytes from 1 to {most:,}", size)
        if self.buffer and self.buffer < (self.min_length or 0):
            refuse("buffer", f"at least min_length, which is {self.min_length}", self.buffer)
        if self.parser_depth and not self.with_parser:
            raise DeparserError("parser_depth is for the parser, so it needs --with-parser")


@dataclass(frozen=True, kw_only=True)
class Generics:
    """Values for the entity's generics, where a netlist or a tool's run must fix them."""

    user_width: int = 1
    register_ready: bool = False
    drop_bad_frames: bool = False
    phv_delay: int = 4

    def __post_init__(self) -> None:
        if not (_is_integer(self.user_width) and 1 <= self.user_width <= MAX_USER_WIDTH):
            refuse("user_width", f"a number of bits from 1 to {MAX_USER_WIDTH}", self.user_width)
        if not isinstance(self.register_ready, bool):
            refuse("register_ready", "true or false", self.register_ready)
        if not isinstance(self.drop_bad_frames, bool):
            refuse("drop_bad_frames", "true or false", self.drop_bad_frames)
        if not (_is_integer(self.phv_delay) and 0 <= self.phv_delay <= MAX_PHV_DELAY):
            refuse("phv_delay", f"a number of cycles from 0 to {MAX_PHV_DELAY}", self.phv_delay)

    def check(self, *, has_buffer: bool, has_parser: bool = False) -> None:
        if self.phv_delay != Generics.phv_delay and not has_parser:
            raise DeparserError("phv_delay is a generic of the parser, so it needs --with-parser")
        if self.drop_bad_frames and not has_buffer:
            raise DeparserError("drop_bad_frames needs --buffer, which holds a packet to its end")

    def values(self) -> dict[str, int | bool]:
        """To set on the entity, which has `drop_bad_frames` only if it has a buffer."""
        values = {"user_width": self.user_width, "register_ready": self.register_ready}
        return values | ({"drop_bad_frames": True} if self.drop_bad_frames else {})

    def parser_values(self) -> dict[str, int | bool]:
        return {"user_width": self.user_width, "phv_delay": self.phv_delay}


def refuse(option: str, expected: str, value: object) -> NoReturn:
    raise DeparserError(f"{option} must be {expected}, not {value!r}")


def _is_integer(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)
