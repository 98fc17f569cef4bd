"""A cocotb test bench for generated deparsers and their parsers.

The names in `__all__`, and `p4_deparser_tb.runner`, are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from p4_deparser_tb.components.bench import Bench
    from p4_deparser_tb.components.checker import Checker
    from p4_deparser_tb.components.drivers import PacketSink, PayloadSource, PhvSource
    from p4_deparser_tb.components.faults import ContractError
    from p4_deparser_tb.components.monitors import PacketMonitor, PayloadMonitor, PhvMonitor
    from p4_deparser_tb.components.parser.bench import ParserBench
    from p4_deparser_tb.components.parser.checker import ParserChecker
    from p4_deparser_tb.components.parser.drivers import FrameSource, PayloadSink, PhvSink
    from p4_deparser_tb.components.parser.monitors import FrameMonitor, ParsedPhvMonitor
    from p4_deparser_tb.components.parser.ports import ParserPorts
    from p4_deparser_tb.components.ports import Ports
    from p4_deparser_tb.components.settings import find_manifest
    from p4_deparser_tb.reference.frames.model import FrameModel, InputFrame, ParsedFrame
    from p4_deparser_tb.reference.frames.stimulus import FrameStimulus
    from p4_deparser_tb.reference.manifest import Manifest
    from p4_deparser_tb.reference.model import Model
    from p4_deparser_tb.reference.packets import Frame, Packet, Phv
    from p4_deparser_tb.reference.parsing import Parser
    from p4_deparser_tb.reference.stimulus import Stimulus

__all__ = [
    "Bench",
    "Checker",
    "ContractError",
    "Frame",
    "FrameModel",
    "FrameMonitor",
    "FrameSource",
    "FrameStimulus",
    "InputFrame",
    "Manifest",
    "Model",
    "Packet",
    "PacketMonitor",
    "PacketSink",
    "ParsedFrame",
    "ParsedPhvMonitor",
    "Parser",
    "ParserBench",
    "ParserChecker",
    "ParserPorts",
    "PayloadMonitor",
    "PayloadSink",
    "PayloadSource",
    "Phv",
    "PhvMonitor",
    "PhvSink",
    "PhvSource",
    "Ports",
    "Stimulus",
    "find_manifest",
]

# Loaded on first use: cocotb is slow to import, and only the simulator's Python needs it.
_HOMES = {
    "components.parser.bench": ["ParserBench"],
    "components.parser.checker": ["ParserChecker"],
    "components.parser.drivers": ["FrameSource", "PayloadSink", "PhvSink"],
    "components.parser.monitors": ["FrameMonitor", "ParsedPhvMonitor"],
    "components.parser.ports": ["ParserPorts"],
    "reference.frames.model": ["FrameModel", "InputFrame", "ParsedFrame"],
    "reference.frames.stimulus": ["FrameStimulus"],
    "components.bench": ["Bench"],
    "components.checker": ["Checker"],
    "components.drivers": ["PacketSink", "PayloadSource", "PhvSource"],
    "components.faults": ["ContractError"],
    "reference.manifest": ["Manifest"],
    "reference.model": ["Model"],
    "components.monitors": ["PacketMonitor", "PayloadMonitor", "PhvMonitor"],
    "reference.packets": ["Frame", "Packet", "Phv"],
    "reference.parsing": ["Parser"],
    "components.ports": ["Ports"],
    "components.settings": ["find_manifest"],
    "reference.stimulus": ["Stimulus"],
}
_NEED_COCOTB = {
    f"components.{module}" for module in ("bench", "checker", "drivers", "monitors", "ports")
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                if home in _NEED_COCOTB:
                    versions = import_module("p4_deparser.system.versions")
                    versions.require(f"{__name__}.{name}", "cocotb", "cocotb-bus")
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
