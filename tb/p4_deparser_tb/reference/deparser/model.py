"""The reference model: what a deparser must do with a packet, from its manifest alone."""

from collections.abc import Container

from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.packets import Frame, Packet, Phv


class Model:
    def __init__(self, manifest: Manifest, *, drop_bad_frames: bool = False) -> None:
        self.manifest = manifest
        self._drop_bad_frames = drop_bad_frames
        self._updates = Updates(manifest)

    def allows_set(self, names: Container[str]) -> bool:
        node = 0
        for header, level in zip(self.manifest.headers, self.manifest.header_sets, strict=True):
            following = level[node][header.name in names]
            if following is None:
                return False
            node = following
        return True

    def supports(self, packet: Packet | Phv) -> bool:
        """Whether the header set, and the length of each valid header, are allowed."""
        lengths_fit = all(
            len(data) in self.manifest.header(name).lengths for name, data in packet.headers.items()
        )
        return lengths_fit and self.allows_set(packet.headers)

    def why_unsupported(self, packet: Packet | Phv) -> str | None:
        manifest = self.manifest
        names = ", ".join(h.name for h in manifest.headers if h.name in packet.headers)
        if not self.allows_set(packet.headers):
            return f"--paths {manifest.paths} does not allow the header set {{{names}}}"
        for name, data in packet.headers.items():
            if len(data) not in (lengths := manifest.header(name).lengths):
                return (
                    f"in the header set {{{names}}}, {name} has {len(data)} bytes, and the core "
                    f"takes {lengths.start} to {lengths.stop - 1} in steps of {lengths.step}"
                )
        return None

    def why_lost(self, packet: Packet) -> str | None:
        """Why the core drops a packet, unless it was asked to."""
        if self.is_oversize(packet, len(packet.payload or b"")):
            return f"it is longer than --buffer {self.manifest.buffer}"
        return None if packet.drop else self.why_unsupported(packet)

    def flags(self, packet: Packet | Phv) -> bool:
        """Whether the packet raises `unsupported_headers`."""
        return not packet.drop and not self.supports(packet)

    def header_bytes(self, packet: Packet | Phv) -> int:
        return sum(len(packet.headers.get(header.name, b"")) for header in self.manifest.emitted)

    def is_oversize(self, packet: Packet | Phv, payload_length: int) -> bool:
        """Whether the packet raises `oversize`, once its payload is this long."""
        if self.manifest.buffer is None or packet.drop:
            return False
        too_long = self.header_bytes(packet) + payload_length > self.manifest.buffer
        return too_long and self.supports(packet)

    def deparse(self, packet: Packet) -> Frame | None:
        """The frame that must come out, or None if nothing may."""
        if packet.drop or not self.supports(packet):
            return None
        payload = packet.payload or b""
        if self.is_oversize(packet, len(payload)) or (packet.error and self._drop_bad_frames):
            return None
        headers = self._updates.apply(packet)
        data = b"".join(headers.get(h.name, b"") for h in self.manifest.emitted) + payload
        return Frame(self.padded(data), user=packet.user, error=packet.error) if data else None

    def padded(self, data: bytes) -> bytes:
        return data and data.ljust(self.manifest.min_length or 0, b"\0")
