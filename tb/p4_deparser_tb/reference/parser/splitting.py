"""Splits frames into headers and payload with a software model of the program's own parser."""

import os
from pathlib import Path
from typing import SupportsBytes

from p4_deparser import bmv2
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.metadata import NO_METADATA
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.interpreter import ParserModel


class Parser:
    """The parser in front of `deparser` in `program`, which is p4c's BMv2 JSON.

    The controls are not run. A parser that cannot be modelled raises DeparserError. With the
    core's `manifest`, packets also have the metadata that its checksums read.
    """

    def __init__(
        self,
        program: str | os.PathLike[str],
        *,
        deparser: str | None = None,
        manifest: Manifest | None = None,
    ) -> None:
        self._metadata = manifest.metadata if manifest else NO_METADATA
        read = bmv2.read_program(Path(program))
        self._model = ParserModel(read, read.deparser(deparser))

    def parse(self, frame: SupportsBytes | bytes, *, port: int = 0) -> Packet:
        """Takes bytes or a Scapy packet. After a parser error, the headers so far stay valid."""
        parsed = self._model.parse(bytes(frame), ingress_port=port)
        headers = {name: header.data for name, header in parsed.headers.items()}
        return Packet(
            headers, parsed.payload or None, metadata=self._metadata.values_in(parsed.outside)
        )
