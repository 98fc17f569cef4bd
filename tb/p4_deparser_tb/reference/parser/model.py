"""The software model of the program's parser, seen through a generated parser's ports."""

from collections import Counter
from dataclasses import replace
from typing import SupportsBytes

from p4_deparser import bmv2
from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import (
    NO_ERROR,
    TIMEOUT,
    InputFrame,
    ParsedFrame,
    Trace,
)
from p4_deparser_tb.reference.parser.interpreter.idling import IdleWatch
from p4_deparser_tb.reference.parser.interpreter.machine import ParserError
from p4_deparser_tb.reference.parser.interpreter.tracing import TracingMachine


class FrameModel:
    """Raises ValueError if the manifest has no parser."""

    def __init__(self, manifest: Manifest) -> None:
        if manifest.parser is None:
            raise ValueError(f"{manifest.path.name} has no parser; generate it with with_parser")
        self.manifest = manifest
        self.description = manifest.parser
        self._program = bmv2.read_excerpt(manifest.parser.program, manifest.path.name)
        parsers = self._program.deparser(manifest.parser.deparser).pipeline.parsers
        self.parser = next(one for one in parsers if one.name == self.description.name)
        self._read_when_invalid = Updates(manifest).read_when_invalid
        self._names = {code: name for name, code in manifest.parser.errors.items()}

    def error_name(self, code: int) -> str:
        return self._names.get(code, f"error {code:#x}")

    def arriving(self, data: SupportsBytes | bytes, port: int = 0) -> InputFrame:
        """A frame with the metadata that BMv2 would give it: its port and its length."""
        data = bytes(data)
        known = {"ingress_port": port, "input_port": port, "packet_length": len(data)}
        program, storage = self._program, self._program.storage
        owned = {(f.header, storage.field(f).name) for f in program.per_control | program.volatile}
        given = {
            field.name: known[field.field] % (1 << field.width)
            for field in self.manifest.metadata.fields
            if field.field in known and (field.header, field.field) in owned
        }
        return InputFrame(data, metadata=given)

    def parse(self, frame: InputFrame) -> ParsedFrame:
        return self.trace(frame).parsed

    def trace(self, frame: InputFrame) -> Trace:
        layout, depth = self.manifest.metadata, self.manifest.parser_depth
        machine = TracingMachine(self._program, frame.data, layout, frame.metadata, depth)
        watch = IdleWatch(machine)
        visits: Counter[str] = Counter()
        state, error = self.parser.start, NO_ERROR
        try:
            while state is not None:
                visits[state] += 1
                for entries, passes in self.description.tunnels:
                    if sum(visits[entry] for entry in entries) > passes:
                        raise ParserError(TIMEOUT)
                if watch.is_endless(state):
                    raise ParserError(TIMEOUT)
                state = machine.visit(state, self.parser.states[state])
        except ParserError as stop:
            error = stop.name
            if error.startswith("error 0x"):
                error = self.error_name(int(error.removeprefix("error "), 16) % 256)
        except ArithmeticError as cause:
            raise DeparserError(f"parser state {state!r}: on this frame, {cause}") from None
        valid = (header.name for header in self.manifest.headers if machine.is_valid(header.name))
        invalid = (name for name in self._read_when_invalid if not machine.is_valid(name))
        kept = {name: machine.contents(name)[0] for name in invalid}
        rest = machine.rest()
        packet = Packet(
            {name: machine.contents(name)[0] for name in valid},
            rest if rest or frame.error else None,
            user=frame.user,
            error=frame.error,
            empty_last_beat=frame.error and not rest,
            metadata=machine.metadata(),
            invalid_headers={name: data for name, data in kept.items() if any(data)},
        )
        boundaries = frozenset({*machine.boundaries, len(frame.data) - len(rest)})
        parsed = ParsedFrame(packet, error)
        return Trace(parsed, list(visits), machine.choices, boundaries, machine.repairs.first)


def why_timed_out(manifest: Manifest, frame: InputFrame) -> str | None:
    """In words, if a limit of the generated parser's stops it where BMv2 would go on."""
    limited = FrameModel(manifest)
    if limited.parse(frame).parser_error != TIMEOUT:
        return None
    free = replace(manifest, parser=replace(limited.description, tunnels=()), parser_depth=None)
    trace = FrameModel(free).trace(frame)
    if trace.parsed.parser_error == TIMEOUT:
        return None
    # Only its end shows that a frame is too short.
    is_short = trace.parsed.parser_error == "PacketTooShort"
    needed = len(frame.data) if is_short else max(trace.boundaries)
    cause = f"the parser's depth is {manifest.parser_depth} bytes"
    if manifest.parser_depth is None:
        cause = "the parser follows a loop only a few times"
    return f"{cause}, and this frame needs --parser-depth {needed} or more"


def differences(manifest: Manifest, expected: ParsedFrame, got: ParsedFrame) -> str | None:
    """The first, in words."""
    want, have = expected.packet, got.packet
    pairs: list[tuple[str, object, object]] = [
        ("the valid headers", list(want.headers), list(have.headers)),
        ("the parser error", expected.parser_error, got.parser_error),
    ]
    for name in (name for name in want.headers if want.headers[name] != have.headers.get(name)):
        header, data = manifest.header(name), have.headers.get(name, b"")
        pairs.append((f"the length of {name}", len(want.headers[name]), len(data)))
        if len(data) == len(want.headers[name]):
            fields, others = header.unpack(want.headers[name]), header.unpack(data)
            pairs += [(f"{name}.{field}", fields[field], others[field]) for field in fields]
    pairs += [(name, value, have.metadata.get(name)) for name, value in want.metadata.items()]
    pairs += [
        ("tuser", want.user, have.user),
        ("the payload", want.payload, have.payload),
        ("the error mark", want.error, have.error),
        ("an empty last beat", want.empty_last_beat, have.empty_last_beat),
    ]
    for what, a, b in pairs:
        if a != b:
            return _unlike(what, a, b)
    return None


def stale_effect(updates: Updates, manifest: Manifest, expected: Packet, got: Packet) -> str | None:
    """In words, if what `got` holds in its invalid headers changes what the deparser emits."""
    if got.invalid_headers == expected.invalid_headers:
        return None
    results = [ParsedFrame(Packet(updates.apply(packet)), NO_ERROR) for packet in (expected, got)]
    fault = differences(manifest, *results)
    names = ", ".join(name for name in updates.read_when_invalid if name not in got.headers)
    return fault and f"the deparser reads stale bytes in the invalid {names}, and so gives {fault}"


def _unlike(what: str, want: object, have: object) -> str:
    if isinstance(want, bytes) and isinstance(have, bytes) and len(want) == len(have):
        at = next(at for at, byte in enumerate(want) if byte != have[at])
        return f"{what}, byte {at}: expected {want[at]:#04x}, got {have[at]:#04x}"
    return f"{what}: expected {_show(want)}, got {_show(have)}"


def _show(value: object) -> str:
    if isinstance(value, bytes):
        return f"{len(value)} bytes" + f" that start with 0x{value[:8].hex()}" * bool(value)
    return hex(value) if type(value) is int and value > 9 else str(value)
