"""Binds to a parser's ports."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from p4_deparser_tb.components.ports import PhvBus, Ports, StreamBus
from p4_deparser_tb.components.signals import Signal
from p4_deparser_tb.reference.manifest import LENGTH_BITS, Manifest
from p4_deparser_tb.reference.parser.model import FrameModel


@dataclass(frozen=True)
class FrameBus(StreamBus):
    metadata: Signal

    @property
    def contents(self) -> tuple[Signal, ...]:
        return self.tdata, self.tkeep, self.tlast, self.error, self.tuser, self.metadata


@dataclass(frozen=True)
class ParsedPhvBus(PhvBus):
    parser_error: Signal

    @property
    def contents(self) -> tuple[Signal, ...]:
        return (*super().contents, self.parser_error)


class ParserPorts(Ports):
    """A parser's ports on `entity`. The other options are those of `Ports`."""

    def __init__(
        self,
        entity: Any,
        manifest: Manifest,
        *,
        prefix: str = "",
        frame: str = "s_frame",
        phv: str = "m_phv",
        payload: str = "m_payload",
        **options: Any,
    ) -> None:
        self.model = FrameModel(manifest)
        self._frame = prefix + frame
        super().__init__(entity, manifest, prefix=prefix, phv=phv, payload=payload, **options)

    @cached_property
    def frame(self) -> FrameBus:
        defaults = {"error": 0, "tuser": 0, "metadata": 0}
        signals = self._bind(self._frame, self._stream_widths, defaults)
        return FrameBus(**signals, length=Signal(f"{self._frame}_length", None))

    @cached_property
    def phv(self) -> ParsedPhvBus:
        manifest = self.manifest
        widths = {
            "tdata": 8 * manifest.phv_size,
            "header_valid": len(manifest.headers),
            "header_length": LENGTH_BITS * len(manifest.variable_headers),
            "metadata": manifest.metadata.width,
            "has_payload": 1,
            "parser_error": 8,
        }
        signals = self._bind(self._phv, widths, {"tuser": 0})
        return ParsedPhvBus(**signals, drop=Signal(f"{self._phv}_drop", None))
