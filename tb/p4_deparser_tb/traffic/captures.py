"""Reads pcap and pcapng, and writes pcap.

Scapy's readers take a damaged file for a shorter one, and cut or lose some well-formed frames
(long ones, simple packet blocks, later sections). Here that would pass for the deparser's doing.
"""

import gzip
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from p4_deparser.errors import DeparserError

ETHERNET = 1
_MICRO, _NANO = 10**6, 10**9
_PCAP_MAGIC = {_MICRO: 0xA1B2C3D4, _NANO: 0xA1B23C4D}
_SECTION_MAGIC = 0x1A2B3C4D
_SECTION_BLOCK = b"\n\r\r\n"
_INTERFACE_BLOCK, _OLD_PACKET_BLOCK, _SIMPLE_PACKET_BLOCK, _PACKET_BLOCK = 1, 2, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14
_SNAP_LENGTH = 1 << 18
_LONGEST_RECORD = 1 << 24


@dataclass(frozen=True)
class Captured:
    data: bytes
    nanoseconds: int = 0
    link_type: int = ETHERNET
    missing: int = 0
    """Bytes that were on the wire, and that the capture left out."""


@dataclass(frozen=True)
class _Interface:
    link_type: int
    snap_length: int
    ticks_per_second: int = _MICRO
    offset_seconds: int = 0

    def frame(self, data: bytes, ticks: int, wire_length: int) -> Captured:
        time = ticks * _NANO // self.ticks_per_second + self.offset_seconds * _NANO
        return Captured(data, time, self.link_type, max(0, wire_length - len(data)))


def read_capture(path: Path) -> list[Captured]:
    """Either format, in either byte order, gzipped or not."""
    frames: list[Captured] = []
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            magic = file.read(4)
            for frame in (_pcapng if magic == _SECTION_BLOCK else _pcap)(file, magic):
                frames.append(frame)
    except (ValueError, EOFError, struct.error, zlib.error, gzip.BadGzipFile) as error:
        cause = "a block is too short for its contents" if type(error) is struct.error else error
        place = f"after frame {len(frames)}: " if frames else ""
        raise DeparserError(f"{path}: {place}{cause}") from error
    except OSError as error:
        raise DeparserError(f"{path}: cannot read the capture: {error.strerror}") from error
    return frames


def write_pcap(file: BinaryIO, frames: Iterable[Captured], link_type: int) -> None:
    """In microseconds, which every tool reads, unless a timestamp needs more."""
    frames = list(frames)
    ticks = _NANO if any(frame.nanoseconds % 1000 for frame in frames) else _MICRO
    snap_length = max([_SNAP_LENGTH, *(len(frame.data) for frame in frames)])
    file.write(struct.pack("<IHHiIII", _PCAP_MAGIC[ticks], 2, 4, 0, 0, snap_length, link_type))
    for frame in frames:
        seconds, part = divmod(frame.nanoseconds * ticks // _NANO, ticks)
        lengths = len(frame.data), min(len(frame.data) + frame.missing, 2**32 - 1)
        file.write(struct.pack("<IIII", seconds % 2**32, part, *lengths) + frame.data)


def _pcap(file: BufferedIOBase, magic: bytes) -> Iterator[Captured]:
    kinds = {struct.pack(f"{o}I", m): (o, ticks) for o in "<>" for ticks, m in _PCAP_MAGIC.items()}
    if magic not in kinds:
        raise ValueError("is not a pcap or pcapng file" if magic else "the file is empty")
    order, ticks = kinds[magic]
    snap_length, link_type = struct.unpack(f"{order}12xII", _exactly(file, 20))
    interface = _Interface(link_type, snap_length, ticks)
    while start := file.read(1):
        seconds, part, length, wire_length = struct.unpack(f"{order}4I", start + _exactly(file, 15))
        yield interface.frame(_exactly(file, length), seconds * ticks + part, wire_length)


def _pcapng(file: BufferedIOBase, magic: bytes) -> Iterator[Captured]:
    order = "<"
    interfaces: list[_Interface] = []
    while magic:
        head = magic + _exactly(file, 12 - len(magic))
        if head.startswith(_SECTION_BLOCK):
            orders = {struct.pack(f"{o}I", _SECTION_MAGIC): o for o in "<>"}
            if head[8:] not in orders:
                raise ValueError("is not a pcap or pcapng file")
            order, interfaces = orders[head[8:]], []
        kind, length = struct.unpack_from(f"{order}II", head)
        block = head + _exactly(file, length - 12)
        if block[-4:] != head[4:8]:
            raise ValueError("the two lengths of a block differ")
        body = block[8:-4]
        if kind == _INTERFACE_BLOCK:
            interfaces.append(_interface(body, order))
        elif kind in (_PACKET_BLOCK, _OLD_PACKET_BLOCK, _SIMPLE_PACKET_BLOCK):
            yield _packet(kind, body, order, interfaces)
        magic = file.read(4)


def _interface(body: bytes, order: str) -> _Interface:
    link_type, snap_length = struct.unpack_from(f"{order}H2xI", body)
    ticks, offset = _MICRO, 0
    position = 8
    while position < len(body):
        code, length = struct.unpack_from(f"{order}HH", body, position)
        if code == _RESOLUTION_OPTION:
            (resolution,) = struct.unpack_from("B", body, position + 4)
            ticks = (2 if resolution & 0x80 else 10) ** (resolution & 0x7F)
        elif code == _OFFSET_OPTION:
            (offset,) = struct.unpack_from(f"{order}q", body, position + 4)
        position += 4 + length + -length % 4
    return _Interface(link_type, snap_length, ticks, offset)


def _packet(kind: int, body: bytes, order: str, interfaces: list[_Interface]) -> Captured:
    if kind == _SIMPLE_PACKET_BLOCK:
        (wire_length,) = struct.unpack_from(f"{order}I", body)
        index, high, low, length, start = 0, 0, 0, None, 4
    else:
        layout = "I4I" if kind == _PACKET_BLOCK else "H2x4I"
        index, high, low, length, wire_length = struct.unpack_from(order + layout, body)
        start = 20
    if index >= len(interfaces):
        raise ValueError(f"a frame is from interface {index}, which the file does not describe")
    interface = interfaces[index]
    if length is None:
        length = min(wire_length, interface.snap_length or wire_length)
    (data,) = struct.unpack_from(f"{length}s", body, start)
    return interface.frame(data, high << 32 | low, wire_length)


def _exactly(file: BufferedIOBase, length: int) -> bytes:
    if not 0 <= length <= _LONGEST_RECORD:
        raise ValueError("a record has an impossible length")
    data = file.read(length)
    if len(data) < length:
        raise ValueError("the file is cut short")
    return data
