"""Scripts that add a core's files to a project in Vivado or in Quartus.

They hold only the files' names, which are plain words, and find their directory when they run.
"""

from collections.abc import Sequence
from pathlib import PurePath

from p4_deparser.model.names import STATIC_PREFIX

_VIVADO_COMMANDS = {".vhd": "read_vhdl", ".sv": "read_verilog -sv", ".v": "read_verilog"}
_QUARTUS_KINDS = {".vhd": "VHDL_FILE", ".sv": "SYSTEMVERILOG_FILE", ".v": "VERILOG_FILE"}

_VIVADO = """\
# Adds the core to a Vivado design: source {entity}.tcl

apply {{{{directory}} {{
  set text {{{{path}} {{
    set file [open $path]
    set contents [read $file]
    close $file
    return $contents
  }}}}
  foreach {{read name}} {{
{rows}
  }} {{
    # Another core may have brought the static RTL. Before the first file, there may be no project.
    if {{[string match {static}* $name] && ![catch {{get_files -quiet $name}} found]}} {{
      set other [lindex $found 0]
      if {{[file tail $other] eq $name}} {{
        if {{[apply $text $other] eq [apply $text [file join $directory $name]]}} continue
        error "$other is from another release. Generate both cores into one directory."
      }}
    }}
    {{*}}$read [list [file join $directory $name]]
  }}
}}}} [file dirname [file normalize [info script]]]
"""


def render(entity: str, files: Sequence[str]) -> dict[str, str]:
    """The text of each list. `files` are in compile order."""
    kinds = {name: PurePath(name).suffix for name in files}
    rows = "\n".join(f"    {{{_VIVADO_COMMANDS[kind]}}} {name}" for name, kind in kinds.items())
    assignments = "".join(
        f"set_global_assignment -name {_QUARTUS_KINDS[kind]} "
        f'[file join $::quartus(qip_path) "{name}"]\n'
        for name, kind in kinds.items()
    )
    usage = (
        f"# Adds the core to a Quartus project: set_global_assignment -name QIP_FILE {entity}.qip"
    )
    return {
        f"{entity}.tcl": _VIVADO.format(entity=entity, rows=rows, static=STATIC_PREFIX),
        f"{entity}.qip": f"{usage}\n\n{assignments}",
    }
