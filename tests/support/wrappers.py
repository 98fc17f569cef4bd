"""Writes a VHDL design around a generated deparser: renamed, stripped down, or broken."""

from collections.abc import Collection, Mapping
from pathlib import Path

from p4_deparser_tb import Manifest

TOPLEVEL = "wrapper"


def ports_of(manifest: Manifest) -> dict[str, tuple[str, str]]:
    """The direction and the type of each port but the clock and the reset."""

    def vector(bits: int) -> str:
        return f"std_logic_vector({bits - 1} downto 0)"

    bit = "std_logic"
    stream = {"tvalid": bit, "tdata": vector(manifest.width), "tkeep": vector(manifest.lanes)}
    stream |= {"tlast": bit, "error": bit}
    phv = {"tvalid": bit, "has_payload": bit, "drop": bit, "tuser": vector(1)}
    phv |= {"tdata": vector(8 * manifest.phv_size), "header_valid": vector(len(manifest.headers))}
    if manifest.variable_headers:
        phv["header_length"] = vector(16 * len(manifest.variable_headers))
    return {
        **{f"s_phv_{name}": ("in", kind) for name, kind in phv.items()},
        **{f"s_payload_{name}": ("in", kind) for name, kind in stream.items()},
        **{f"m_packet_{name}": ("out", kind) for name, kind in stream.items()},
        "s_phv_tready": ("out", bit),
        "s_payload_tready": ("out", bit),
        "m_packet_tready": ("in", bit),
        "m_packet_tuser": ("out", vector(1)),
        "unsupported_headers": ("out", bit),
    }


def write_wrapper(
    path: Path,
    manifest: Manifest,
    *,
    prefix: str = "",
    left_open: Collection[str] = (),
    wiring: Mapping[str, str] | None = None,
    statements: str = "",
) -> Path:
    """The core's own signals are named core_PORT. `wiring` replaces what drives a port.

    `statements` may drive the spare signals `flag` and `saved`.
    With a `prefix`, the reset is active low.
    """
    ports = {name: port for name, port in ports_of(manifest).items() if name not in left_open}
    clock, reset = ("aclk", "aresetn") if prefix else ("clk", "rst")
    sources = {
        name: prefix + name if direction == "in" else f"core_{name}"
        for name, (direction, _) in ports.items()
    }
    sources |= {"rst": f"not {reset}" if prefix else reset, **(wiring or {})}
    lines = [
        "library ieee;",
        "use ieee.std_logic_1164.all;",
        f"entity {TOPLEVEL} is",
        "  generic (register_ready : boolean := false);",
        "  port (",
        *(f"    {prefix}{name} : {direction} {kind};" for name, (direction, kind) in ports.items()),
        f"    {clock}, {reset} : in std_logic);",
        "end;",
        f"architecture test of {TOPLEVEL} is",
        *(f"  signal core_{name} : {kind};" for name, (_, kind) in ports.items()),
        "  signal core_rst, flag, saved : std_logic := '0';",
        "begin",
        f"  core : entity work.{manifest.entity} port map (",
        *(f"    {name} => core_{name}," for name in ports),
        f"    clk => {clock}, rst => core_rst);",
        f"  core_rst <= {sources['rst']};",
        *(
            f"  {'core_' if direction == 'in' else prefix}{name} <= {sources[name]};"
            for name, (direction, _) in ports.items()
        ),
        f"  {statements}",
        "end;",
    ]
    path.write_text("\n".join(lines) + "\n")
    return path
