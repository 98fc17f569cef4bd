"""Netlists in the forms of each GHDL release, whichever one is installed."""

import pytest

from p4_deparser.errors import DeparserError
from p4_deparser.writers.verilog import one_module, top_ports
from p4_deparser.writers.verilog.checks import check
from p4_deparser.writers.verilog.reader import read_modules
from p4_deparser.writers.verilog.repair import repair
from tests.support.checkout import run


def top(body):
    return f"module top\n  (input  [1:0] a,\n   output [1:0] y);\n{body}\nendmodule\n"


def export(netlist):
    modules = read_modules(netlist)
    check(modules)
    return one_module(modules, "top")


RECORD_PORT = """\
module {module}
  (input  [1:0] {port},
   output [1:0] {result});
  reg [1:0] {signal};
  assign {result} = {signal};
  {place}
  always @*
    {signal} = {port}; // (isignal)
  initial
    {signal} {initially} 2'b00;
endmodule
""" + top("""\
  wire [1:0] {outside};
  {module} u (
    .{port}(a),
    .{result}({outside}));
  assign y = {outside};""")
RELEASES = {
    "2.0": ("sub", "i_data", "o_data", "u_o_data", "reg", "<=", "/* a.vhd:1:2  */"),
    "5.0": ("sub", "i_data", "o_data", "u_o_data", "\\reg ", "=", "/* a.vhd:1:2  */"),
    "6.0": ("sub_Brtl", "\\i[data] ", "\\o[data] ", "\\u.o[data] ", "\\reg ", "=", "/*# a:1:2 */"),
}


@pytest.mark.parametrize("release", RELEASES)
def test_every_release_gives_the_same_module(release):
    keys = ("module", "port", "result", "outside", "signal", "initially", "place")
    netlist = RECORD_PORT.format(**dict(zip(keys, RELEASES[release], strict=True)))
    assert [(port.name, port.width) for port in top_ports(netlist)] == [("a", 2), ("y", 2)]
    assert export(netlist) == (
        "module top (\n  input wire [1:0] a,\n  output wire [1:0] y\n);\n"
        "  wire [1:0] u_o_data_;\n"
        "  wire [1:0] u__reg;\n"
        "  assign y = u_o_data_;\n"
        "  assign u_o_data_ = u__reg;\n"
        "  assign u__reg = a;\n"
        "endmodule\n"
    )


def test_names_that_differ_only_in_their_escapes_stay_apart():
    body = "wire [1:0] \\r[x] ; wire [1:0] r_x; assign \\r[x]  = a; assign r_x = ~a;"
    assert "assign y = r_x_ ^ r_x__;" in export(top(body + "assign y = \\r[x]  ^ r_x;"))


ONE_HOT_CASE = """\
  reg [1:0] n4_o;
  assign y = n4_o;
  /* top.vhd:27:2  */
  always @*
    case (a)
      2'b10: n4_o <= 2'b00;
      2'b01: n4_o <= 2'b11;
{}    endcase"""
LOST_REGISTER = "wire n1; /* top.vhd:3:4 */ assign n1 = 1'b0; // posedge\nassign y = {};"
REFUSED = {
    ONE_HOT_CASE.format(""): r"^top\.vhd:27:2: .*latch",
    LOST_REGISTER.format("n1 ? a : y"): r"^top\.vhd:3:4: .*lost a register",
    "localparam n23_o = 0'b;": "null range",
    'assign y = "";': "null range",
    "wire one_valid; wire one_valid;": "top: .* declares one_valid twice",
    "`ifdef SOMETHING": "unknown form: `ifdef",
    "/*# top.vhd:5:6 */\ny <= std_logic_vector(abs $signed(a));": r"^top\.vhd:5:6: .*unknown form",
    "assign y = a[a + 0 -: 2];": "unknown form",
    "assign y = a && a;": "unknown form",
    "always @(a) y <= a;": "unknown form",
    "assign y = <unassigned>;": "unknown form",
    "assign y = b;": "does not declare b",
    "wire [1:0] b; assign y = b;": "does not drive b",
    "": "does not drive y",
    "assign y = a; assign y = ~a;": "drives y more than once",
    "box u (.a(a), .y(y));": "no module that fits u",
    "assign y = a % a; // srem": "signed operator",
    "assign y = $signed(a) >> a;": "signed operator",
}


@pytest.mark.parametrize(("body", "message"), REFUSED.items())
def test_what_is_not_understood_is_refused(body, message):
    with pytest.raises(DeparserError, match=message):
        export(top(body))


@pytest.mark.parametrize("netlist", ["", top("assign y = a;")[:-10], top("assign y = a;") + "x"])
def test_the_whole_text_must_be_modules(netlist):
    with pytest.raises(DeparserError, match="GHDL"):
        export(netlist)


@pytest.mark.parametrize(
    "body",
    [
        ONE_HOT_CASE.format("default: n4_o <= a;"),
        ONE_HOT_CASE.format("2'b00: n4_o <= a; 2'b11: n4_o <= a;"),
        LOST_REGISTER.format("a"),
    ],
)
def test_what_only_looks_like_a_fault_is_left_alone(body):
    assert repair(top(body)) == top(body)
    assert "<=" not in export(top(body))


def test_signed_operators_are_repaired_on_escaped_names():
    body = "wire [1:0] \\reg ; assign \\reg  = a;\nassign y = \\reg  % \\reg ; // srem"
    assert "y = ($signed(reg_) % $signed(reg_));" in export(repair(top(body)))


def statements(body):
    return [line.strip() for line in export(top(body)).splitlines() if "=" in line]


def test_slices_constants_and_gates_with_one_reader_need_no_net():
    body = """wire n1; wire n2; wire n3; wire [2:0] n4; wire [1:0] n6;
        localparam n5 = 1'b1;
        assign n1 = a[0]; assign n2 = a[1]; assign n3 = n1 ^ n2; assign n4 = {n5, n3, n1};
        assign n6 = n4[2:1]; assign y = n6 + a;"""
    assert statements(body) == ["assign y = {1'b1, (a[0] ^ a[1])} + a;"]


@pytest.mark.parametrize(("literal", "high"), [("4'b1", "00"), ("4'bX", "XX"), ("4'b1011", "10")])
def test_a_literal_with_few_digits_keeps_its_width(literal, high):
    body = f"wire [3:0] n1; assign n1 = {literal}; assign y = n1[3:2];"
    assert statements(body) == [f"assign y = 2'b{high};"]


CONSTANT_TRIGGERS = {
    "case": """localparam [1:0] n1 = 2'b10; localparam [1:0] n2 = 2'b11;
        always @* case (n1) 2'b10: n3 <= n2; default: n3 <= 2'b00; endcase""",
    "case beside an idle input": """localparam [2:0] n1 = 3'b101; wire [1:0] n2;
        assign n2 = n1[2:1]; always @* case (n2) 2'b10: n3 <= 2'b11; default: n3 <= a; endcase""",
}


@pytest.mark.parametrize("process", CONSTANT_TRIGGERS)
def test_a_process_runs_although_its_trigger_is_constant(tmp_path, process):
    body = f"reg [1:0] n3; assign y = n3; {CONSTANT_TRIGGERS[process]}"
    (tmp_path / "bench.v").write_text(
        export(top(body)) + "module bench; reg [1:0] a; wire [1:0] y; top dut (a, y);\n"
        'initial #1 $display("%b", y); endmodule\n'
    )
    run("iverilog", "-g2001", "-o", "sim", "bench.v", cwd=tmp_path)
    assert run("vvp", "sim", cwd=tmp_path).split() == ["11"]


def test_a_constant_reset_stays_a_net():
    body = """wire c; assign c = a[0]; localparam n1 = 1'b0; reg [1:0] r; assign y = r;
        always @(posedge c or posedge n1) if (n1) r <= 2'b11; else r <= a;"""
    assert "always @(posedge c_ or posedge n1) if (n1) r_ <= 2'b11;" in export(top(body))


def test_a_vector_may_feed_itself():
    body = "wire [1:0] n1; assign n1 = {n1[0], a[0]}; assign y = n1;"
    assert statements(body) == ["assign n1 = {a[0], a[0]};", "assign y = {n1[0], a[0]};"]


@pytest.mark.parametrize(
    ("gate", "reader"),
    [
        ("~a", "n1 + n1"),
        ("~a", "{n1[0], 1'b0}"),
        ("a[0] + a[1]", "{n1}"),
        ("a + a", "n1 == 3'b100 ? a : 2'b00"),
        ("$signed(a) >>> 1'b1", "n1 | a"),
        ("{a[0], a[1]}", "{1'b0, n1[a[0]]}"),
    ],
    ids=["two readers", "part", "widens", "is widened", "signed", "indexed"],
)
def test_a_net_stays_where_verilog_needs_it(gate, reader):
    found = statements(f"wire [1:0] n1; assign n1 = {gate}; assign y = {reader};")
    assert found[0] == f"assign n1 = {gate};"
