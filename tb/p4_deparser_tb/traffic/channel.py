"""Carries packets to the simulator and frames back, a line each, in files or named pipes."""

import json

from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import InputFrame

PACKETS_FILE = "packets.jsonl"
FRAMES_FILE = "frames.hex"


def encode_packet(packet: Packet) -> bytes:
    headers = [
        {name: data.hex() for name, data in some.items()}
        for some in (packet.headers, packet.invalid_headers)
    ]
    payload = (packet.payload or b"").hex()
    return json.dumps([headers, payload, packet.drop, packet.metadata]).encode() + b"\n"


def decode_packet(line: bytes) -> Packet:
    texts, payload, drop, metadata = json.loads(line)
    headers, invalid = (
        {name: bytes.fromhex(text) for name, text in some.items()} for some in texts
    )
    data = bytes.fromhex(payload) or None
    return Packet(headers, data, drop=drop, metadata=metadata, invalid_headers=invalid)


def encode_input(frame: InputFrame, edited: Packet | None) -> bytes:
    """For a hardware parser. `edited` goes on to the deparser in place of what that makes of it."""
    packet = edited and encode_packet(edited).decode()
    return json.dumps([frame.data.hex(), frame.metadata, packet]).encode() + b"\n"


def decode_input(line: bytes) -> tuple[InputFrame, Packet | None]:
    data, metadata, packet = json.loads(line)
    frame = InputFrame(bytes.fromhex(data), metadata=metadata)
    return frame, packet and decode_packet(packet.encode())


def encode_frame(data: bytes) -> bytes:
    """Every packet has its line, which is empty if nothing came out."""
    return data.hex().encode() + b"\n"


def decode_frame(line: bytes) -> bytes:
    return bytes.fromhex(line.decode())


class Lines:
    """Puts together lines that arrive in pieces."""

    def __init__(self) -> None:
        self._rest = b""

    def add(self, piece: bytes) -> list[bytes]:
        *lines, self._rest = (self._rest + piece).split(b"\n")
        return lines
