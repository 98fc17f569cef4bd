"""Synthesis attributes, in the forms that GHDL 6 writes, reach the export."""

import pytest

from p4_deparser import generate
from p4_deparser.writers.verilog import netlist, top_ports
from tests.compiler.writers.verilog.test_netlists import export, top
from verification.paths import PROGRAMS

KEEP = '(* keep="true" *)'
LONG = f'(* note="{"some well-chosen words " * 8}", depth=2\'b11 *)'
REGISTER = "reg [1:0] n9; always @(posedge c) n9 <= a;"
CLOCK = "wire c; assign c = a[0];"
DECLARED = {
    "register": (f"{KEEP} wire [1:0] r; assign r = n9; assign y = r;", f"{KEEP} reg [1:0] r_;"),
    "second name of a register": (
        f"wire [1:0] q; {KEEP} wire [1:0] r; assign q = n9; assign r = n9; assign y = q;",
        f"{KEEP} wire [1:0] r_;",
    ),
    "partly a register": (
        f"{KEEP} wire [3:0] r; assign r = {{a, n9}}; assign y = r[1:0];",
        f"{KEEP} wire [3:0] r_;",
    ),
    "RAM": (
        f"{KEEP} reg [1:0] m[3:0]; always @(posedge c) m[a] <= n9; assign y = m[a];",
        f"{KEEP} reg [1:0] m_[3:0];",
    ),
    "wire named like GHDL's": (
        f"{KEEP} wire [1:0] n1; assign n1 = a; assign y = n1;",
        f"{KEEP} wire [1:0] n1_;",
    ),
    "gate named like GHDL's": (
        f"{KEEP} wire [1:0] n1; assign n1 = ~a; assign y = n1 + a;",
        f"{KEEP} wire [1:0] n1_;",
    ),
    "unread": (f"{KEEP} wire [1:0] n1; assign n1 = ~a; assign y = a;", f"{KEEP} wire [1:0] n1_;"),
    "long": (f"{LONG} wire [1:0] w; assign w = a; assign y = w;", f"{LONG} wire [1:0] w_;"),
}


@pytest.mark.parametrize("net", DECLARED)
def test_a_net_keeps_its_attributes(net):
    body, declaration = DECLARED[net]
    assert f"  {declaration}" in export(top(CLOCK + REGISTER + body)).splitlines()


def test_a_port_keeps_its_attributes():
    netlist = f"""
        module sub ({KEEP} input [1:0] i, {KEEP} output [1:0] o); assign o = ~i; endmodule
        module top ({KEEP} input [1:0] a, output [1:0] y); sub u (.i(a), .o(y)); endmodule"""
    assert export(netlist) == (
        f"module top (\n  {KEEP} input wire [1:0] a,\n  output wire [1:0] y\n);\n"
        f"  {KEEP} wire [1:0] u__i;\n"
        f"  {KEEP} wire [1:0] u__o;\n"
        "  assign u__i = a;\n"
        "  assign y = u__o;\n"
        "  assign u__o = ~u__i;\n"
        "endmodule\n"
    )


def test_the_ports_of_a_netlist_with_a_queue_can_be_read_for_routing(tmp_path):
    files = generate(PROGRAMS / "t1.json", tmp_path, width=8).files
    text = netlist(files, "deparser", register_ready=True)
    assert "`ifndef SYNTHESIS" in text
    assert top_ports(text) == top_ports(netlist(files, "deparser"))
