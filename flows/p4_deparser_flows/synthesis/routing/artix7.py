"""AMD's Artix-7. The harness's pins are those of one package."""

import re
from collections import Counter
from pathlib import Path

from p4_deparser.system.tools import find_tool
from p4_deparser_flows.synthesis.area import count_flip_flops, count_luts
from p4_deparser_flows.synthesis.routing.family import Cells, Family

_PINS = {"clk": "R4", "serial_in": "T14", "serial_out": "T15"}
_DATABASE = "chipdb-xc7a200t.bin"


class Artix7(Family):
    key = "artix7"
    title = "Artix-7"
    example_part = "xc7a200tsbg484-1"
    parts = re.compile(example_part, re.IGNORECASE)
    lut_inputs = 6
    nextpnr = "nextpnr-himbaechel-xilinx"
    # On wide buses it gives a faster clock than the default placer, and in less time.
    placer = "static"
    synth_command = "synth_xilinx -family xc7 -flatten -nowidelut -nosrl"

    def count(self, kinds: Counter[str]) -> Cells:
        return Cells(count_luts(kinds), count_flip_flops(kinds))

    def device_arguments(self, part: str, directory: Path) -> tuple[str, ...]:
        pins = (
            f"set_property {setting} [get_ports {port}]\n"
            for port, pin in _PINS.items()
            for setting in (f"PACKAGE_PIN {pin}", "IOSTANDARD LVCMOS33")
        )
        # Several seeds may be routed here at once, so the file is never rewritten.
        if not (directory / "pins.xdc").exists():
            (directory / "pins.xdc").write_text("".join(pins), encoding="ascii")
        arguments = (f"--device={part.lower()}", "--vopt=xdc=pins.xdc", "--router=router2")
        # An installed nextpnr finds its own database. One that was only unpacked does not.
        unpacked = Path(find_tool(self.nextpnr)).resolve().parent.parent / "chipdb" / _DATABASE
        return (*arguments, f"--chipdb={unpacked}") if unpacked.exists() else arguments
