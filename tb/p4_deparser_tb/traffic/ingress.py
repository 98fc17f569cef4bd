"""From a frame to the deparser's inputs: the program's parser, and then the user's hook."""

import runpy
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.manifest import Header, Manifest
from p4_deparser_tb.reference.packets import Packet, as_bytes
from p4_deparser_tb.reference.parser.frames import NO_ERROR
from p4_deparser_tb.reference.parser.interpreter import ParserModel
from p4_deparser_tb.reference.parser.model import FrameModel
from p4_deparser_tb.traffic import channel

_HOOK_FUNCTION = "edit"


@dataclass(slots=True)
class HookPacket:
    """What a hook's `edit(packet)` gets, and changes in place."""

    headers: dict[str, Any]
    """For each valid header, a dict of its fields. A hook may also put bytes or a Scapy layer."""
    payload: Any
    drop: bool
    port: int
    parser_error: str | None
    metadata: dict[str, int] = field(default_factory=dict)
    """What the manifest's `metadata` lists, by `"header.field"`."""


class Hook:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise DeparserError(f"{path}: cannot read the hook: there is no such file")
        # As for a script, so that a hook can import its neighbours.
        sys.path.append(str(path.absolute().parent))
        self._edit = self._guard(lambda: runpy.run_path(str(path))).get(_HOOK_FUNCTION)
        if not callable(self._edit):
            raise DeparserError(f"{path}: a hook must define {_HOOK_FUNCTION}(packet)")

    def edit(self, packet: HookPacket) -> None:
        returned = self._guard(lambda: self._edit(packet))
        if returned is not None and returned is not packet:
            raise DeparserError(
                f"{self.path}: {_HOOK_FUNCTION} must change the packet in place, "
                f"and returned a {type(returned).__name__}"
            )

    def _guard(self, call: Callable[[], Any]) -> Any:
        try:
            return call()
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
            place = f"{self.path}:{lines[-1]}" if lines else self.path
            raise DeparserError(f"{place}: {type(error).__name__}: {error}") from error


class Ingress:
    def __init__(self, manifest: Manifest, parser: ParserModel, hook: Hook | None) -> None:
        self.frames = 0
        self.parser_errors: Counter[str] = Counter()
        self.first_unsupported: str | None = None
        """Which frame the deparser will first drop for its headers, and why."""
        self._deparser = Model(manifest)
        self._manifest, self._parser, self._hook = manifest, parser, hook
        self._hardware = FrameModel(manifest) if manifest.parser else None

    def encode(self, frame: bytes, port: int = 0) -> bytes:
        """Admits the frame, and returns its line for the simulator."""
        packet = self.admit(frame, port)
        if self.first_unsupported is None and self._deparser.flags(packet):
            self.first_unsupported = (
                f"frame {self.frames}: {self._deparser.why_unsupported(packet)}"
            )
        if self._hardware is None:
            return channel.encode_packet(packet)
        edited = packet if self._hook or not frame else None
        return channel.encode_input(self._hardware.arriving(frame, port), edited)

    def admit(self, frame: bytes, port: int = 0) -> Packet:
        self.frames += 1
        try:
            parsed, parser_error = self._parse(frame, port)
            if parser_error:
                self.parser_errors[parser_error] += 1
            if self._hook is None:
                return parsed
            fields = {n: self._manifest.header(n).unpack(d) for n, d in parsed.headers.items()}
            payload, metadata = parsed.payload or b"", dict(parsed.metadata)
            packet = HookPacket(fields, payload, False, port, parser_error, metadata)
            self._hook.edit(packet)
            return replace(
                self._from_hook(packet, self._hook), invalid_headers=parsed.invalid_headers
            )
        except DeparserError as error:
            raise DeparserError(f"frame {self.frames}: {error}") from error

    def _parse(self, frame: bytes, port: int) -> tuple[Packet, str | None]:
        if self._hardware:
            made = self._hardware.parse(self._hardware.arriving(frame, port))
            return made.packet, None if made.parser_error == NO_ERROR else made.parser_error
        parsed = self._parser.parse(frame, ingress_port=port)
        headers = {name: header.data for name, header in parsed.headers.items()}
        metadata = self._manifest.metadata.values_in(parsed.outside)
        return Packet(headers, parsed.payload or None, metadata=metadata), parsed.error

    def _from_hook(self, packet: HookPacket, hook: Hook) -> Packet:
        try:
            for name in ("headers", "metadata"):
                if not isinstance(getattr(packet, name), Mapping):
                    raise ValueError(f"{name} must be a dict")
            self._manifest.metadata.pack(packet.metadata)
            headers = {
                name: _header_bytes(self._manifest.header(name), value)
                for name, value in packet.headers.items()
            }
            payload = as_bytes(packet.payload or b"", "the payload")
        except ValueError as error:
            raise DeparserError(f"{hook.path}: {error}") from error
        return Packet(
            headers, payload or None, drop=bool(packet.drop), metadata=dict(packet.metadata)
        )


def _header_bytes(header: Header, value: object) -> bytes:
    if isinstance(value, Mapping):
        unset = {field.name: b"" if field.variable else 0 for field in header.fields}
        data = header.pack({**unset, **value})
    else:
        data = as_bytes(value, f"header {header.name}")
    header.check_length(len(data))
    return data
