"""A cocotb test bench for generated deparsers and their parsers.

The names in `__all__`, and `p4_deparser_tb.runner`, are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from p4_deparser_tb.components.deparser.bench import Bench
    from p4_deparser_tb.components.deparser.checker import Checker
    from p4_deparser_tb.components.deparser.drivers import PacketSink, PayloadSource, PhvSource
    from p4_deparser_tb.components.faults import ContractError
    from p4_deparser_tb.components.monitors import PacketMonitor, PayloadMonitor, PhvMonitor
    from p4_deparser_tb.components.parser.bench import ParserBench
    from p4_deparser_tb.components.parser.checker import ParserChecker
    from p4_deparser_tb.components.parser.drivers import FrameSource, PayloadSink, PhvSink
    from p4_deparser_tb.components.parser.monitors import FrameMonitor, ParsedPhvMonitor
    from p4_deparser_tb.components.parser.ports import ParserPorts
    from p4_deparser_tb.components.ports import Ports
    from p4_deparser_tb.components.settings import find_manifest
    from p4_deparser_tb.reference.deparser.model import Model
    from p4_deparser_tb.reference.deparser.stimulus import Stimulus
    from p4_deparser_tb.reference.manifest import Manifest
    from p4_deparser_tb.reference.packets import Frame, Packet, Phv
    from p4_deparser_tb.reference.parser.frames import InputFrame, ParsedFrame
    from p4_deparser_tb.reference.parser.model import FrameModel
    from p4_deparser_tb.reference.parser.splitting import Parser
    from p4_deparser_tb.reference.parser.stimulus import FrameStimulus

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
    "reference.parser.model": ["FrameModel"],
    "reference.parser.frames": ["InputFrame", "ParsedFrame"],
    "reference.parser.stimulus": ["FrameStimulus"],
    "components.deparser.bench": ["Bench"],
    "components.deparser.checker": ["Checker"],
    "components.deparser.drivers": ["PacketSink", "PayloadSource", "PhvSource"],
    "components.faults": ["ContractError"],
    "reference.manifest": ["Manifest"],
    "reference.deparser.model": ["Model"],
    "components.monitors": ["PacketMonitor", "PayloadMonitor", "PhvMonitor"],
    "reference.packets": ["Frame", "Packet", "Phv"],
    "reference.parser.splitting": ["Parser"],
    "components.ports": ["Ports"],
    "components.settings": ["find_manifest"],
    "reference.deparser.stimulus": ["Stimulus"],
}
_NEED_COCOTB = {home for home in _HOMES if home.startswith("components.")} - {"components.settings"}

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
