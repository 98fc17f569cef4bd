"""Each construct must come out of the installed GHDL right, or be refused."""

import random
import re
import subprocess

import pytest

from p4_deparser.errors import DeparserError
from p4_deparser.writers import verilog
from tests.support.checkout import run

LIBRARIES = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"

# Its inputs, signals and inner label are Verilog keywords. GHDL 5.0 crashes on such an output.
ADDER = f"""{LIBRARIES}
entity invert is port (input : in unsigned(39 downto 0); result : out unsigned(39 downto 0));
end entity;
architecture rtl of invert is begin result <= not input; end architecture;
{LIBRARIES}
package pairs is
  type pair_t is record high, low : unsigned(19 downto 0); end record;
end package;
{LIBRARIES} use work.pairs.all;
entity swap is port (pair : in pair_t; swapped : out pair_t); end entity;
architecture rtl of swap is begin swapped <= (pair.low, pair.high); end architecture;
{LIBRARIES}
entity adder is
  port (
    input   : in unsigned(39 downto 0);
    assign  : in unsigned(39 downto 0) := x"8000000001";
    sum     : out unsigned(39 downto 0);
    odd     : out std_logic
  );
end entity;
architecture rtl of adder is
  signal reg, always, wire, initial : unsigned(39 downto 0);
begin
  module : entity work.invert port map (input, reg);
  always  <= not reg;
  wire    <= always + assign;
  initial <= wire;
  sum     <= initial;
  odd     <= input(0);
end architecture;
"""


def write_design(directory, body, declarations="", entity="top"):
    path = directory / f"{entity}.vhd"
    path.write_text(f"""{ADDER}{LIBRARIES}
entity {entity} is
  generic (user_width : positive := 1; register_ready : boolean := false);
  port (clk : in std_logic; a : in unsigned(39 downto 0); y : out unsigned(39 downto 0));
end entity;
architecture rtl of {entity} is
  type table_t is array (0 to 3) of unsigned(39 downto 0);
  {declarations}
begin
  {body}
end architecture;
""")
    return [path]


def simulate(directory, module, values):
    """The value of `y` one clock edge after each value of `a`."""
    steps = "".join(
        f'a = 40\'h{value % 2**40:x}; #1 clk = 1; #1 clk = 0; $display("%h", y);\n'
        for value in values
    )
    (directory / "top.v").write_text(module)
    (directory / "bench.v").write_text(
        "module bench; reg clk = 0; reg [39:0] a; wire [39:0] y; top dut (clk, a, y);\n"
        f"initial begin #1 {steps} end endmodule\n"
    )
    subprocess.run(
        ["iverilog", "-g2001", "-o", "sim", "bench.v", "top.v"], cwd=directory, check=True
    )
    printed = subprocess.check_output(["vvp", "sim"], cwd=directory, text=True)
    return [int(word, 16) for word in printed.split()]


TABLE = (0x0123456789, 0x8000000001, 0, 0xFF00000000)
TABLE_VHDL = ", ".join(f'x"{value:010x}"' for value in TABLE)
SMALL = "to_integer(signed(a(7 downto 0)))"
CONSTRUCTS = {
    "wide constant": ('y <= a xor x"80000000f1";', "", lambda a: a ^ 0x80000000F1),
    "table": (
        "y <= table(to_integer(a(1 downto 0)));",
        f"constant table : table_t := ({TABLE_VHDL});",
        lambda a: TABLE[a & 3],
    ),
    "registered table": (
        "y <= table(to_integer(a(1 downto 0))) when rising_edge(clk);",
        f"constant table : table_t := ({TABLE_VHDL});",
        lambda a: TABLE[a & 3],
    ),
    "dynamic slice": (
        "i <= to_integer(a(1 downto 0)); word <= a(31 downto 0);"
        "y <= resize(word(8 * i + 7 downto 8 * i), 40);",
        "signal i : natural range 0 to 3; signal word : unsigned(31 downto 0);",
        lambda a: a >> 8 * (a & 3) & 0xFF,
    ),
    "arithmetic shift": (
        "y <= unsigned(shift_right(signed(a), to_integer(a(1 downto 0))));",
        "",
        lambda a: a >> (a & 3),
    ),
    "signed division": (f"y <= unsigned(to_signed({SMALL} / 3, 40));", "", lambda a: int(a / 3)),
    "signed mod": (f"y <= unsigned(to_signed({SMALL} mod 7, 40));", "", lambda a: a % 7),
    "signed mod of a divisor that fills its bits": (
        "y <= unsigned(resize(signed(a(7 downto 0)) mod to_signed(-110, 8), 40));",
        "",
        lambda a: a % -110,
    ),
    "signed rem": (
        f"y <= unsigned(to_signed({SMALL} rem 7, 40));",
        "",
        lambda a: a - 7 * int(a / 7),
    ),
    "numeric_std": (
        "y <= resize(a(7 downto 0) * a(11 downto 4), 40) + shift_left(a, to_integer(a(1 downto 0)))"
        " - rotate_left(a, 8) when signed(a) < 101 and a /= 2 else a / 3;",
        "",
        lambda a: (
            (a & 255) * (a >> 4 & 255) + (a << (a & 3)) - (a << 8 | a >> 32 & 255)
            if a < 101 and a != 2
            else a // 3
        ),
    ),
    "record ports in a generate loop": (
        "g : for i in 0 to 0 generate u : entity work.swap port map (p, q); end generate;"
        "p <= (a(39 downto 20), a(19 downto 0)); y <= q.high & q.low;",
        "signal p, q : work.pairs.pair_t;",
        lambda a: a << 20 | a >> 20 & 0xFFFFF,
    ),
    "assertions": (
        """y <= a; assert a /= 1 severity failure;
        process (clk) begin if rising_edge(clk) then
          assert a /= 2 report "two" severity failure;
          -- synthesis translate_off
          assert not is_x(std_logic_vector(a)) report time'image(now);
          -- synthesis translate_on
        end if; end process;""",
        "",
        lambda a: a,
    ),
    "constant signal with an initial value": (
        'k <= x"0000000055"; y <= a + k;',
        "signal k : unsigned(39 downto 0) := (others => '0');",
        lambda a: a + 0x55,
    ),
    "keywords, nesting, a port default and an open port": (
        "one : entity work.adder port map (input => a, sum => posedge, odd => open);"
        "two : entity work.adder port map (posedge, a, endcase, open);"
        "y <= endcase when rising_edge(clk);",
        "signal posedge, endcase : unsigned(39 downto 0);",
        lambda a: 2 * a + 0x8000000001,
    ),
}


@pytest.mark.parametrize(("body", "declarations", "model"), CONSTRUCTS.values(), ids=CONSTRUCTS)
def test_construct_behaves_as_in_vhdl(tmp_path, body, declarations, model):
    module = verilog.synthesise(write_design(tmp_path, body, declarations), "top")
    values = [0, 1, 2, 3, 101, 127, -1, -2, -7, -100, -127]
    assert re.findall(r"^module \w+", module, re.MULTILINE) == ["module top"]
    assert simulate(tmp_path, module, values) == [model(value) % 2**40 for value in values]


REGISTERS = """
  type cycle_t is record valid : std_logic; sum, mask : unsigned(39 downto 0); end record;
  signal whole, mixed : cycle_t;
  signal line : table_t;
  signal count : unsigned(39 downto 0) := 40x"7";
"""
CLOCKED = """
  process (clk) begin if rising_edge(clk) then
    count <= count + 1;
    whole <= (a(0), a + count, not a);
    if whole.valid = '1' then mixed.mask <= whole.mask; end if;
    line <= (mixed.sum xor mixed.mask) & line(0 to 2);
  end if; end process;
  mixed.valid <= '1';
  mixed.sum <= whole.sum;
  y <= line(3);
"""


def test_registers_have_the_names_of_their_signals(tmp_path):
    module = verilog.synthesise(write_design(tmp_path, CLOCKED, REGISTERS), "top")
    assert sorted(re.findall(r"^  reg (.*);", module, re.MULTILINE)) == [
        "[159:0] line_",
        "[39:0] count_",
        "[39:0] mixed_bits_80_41",
        "[80:0] whole_",
    ]
    assert "initial count_ = 40'h7;" in module


RAM = """
  type ram_t is array ({}) of unsigned(39 downto 0);
  signal ram : ram_t := (others => (others => '0'));
  attribute ram_style : string;
  attribute ram_style of ram : signal is "auto";
  signal write_at : natural range 0 to 4 := 0;
  signal word : unsigned(39 downto 0) := (others => '0');
"""
WRITE = """
  process (clk) begin if rising_edge(clk) and a(2) = '1' then
    ram(write_at) <= a;
    if write_at = 4 then write_at <= 0; else write_at <= write_at + 1; end if;
  end if; end process;
  y <= word;
  word <= ram(to_integer(a(1 downto 0)))"""
READS = {
    "distributed": ";",
    "block": " when rising_edge(clk);",
    "block with an enable": " when rising_edge(clk) and a(3) = '1';",
}


@pytest.mark.parametrize("addresses", ["0 to 4", "7 downto 0"])
@pytest.mark.parametrize("read", READS)
def test_ram_stays_a_memory_and_keeps_its_words(tmp_path, read, addresses):
    files = write_design(tmp_path, WRITE + READS[read], RAM.format(addresses))
    module = verilog.synthesise(files, "top")
    assert re.search(r"reg \[39:0\] \w+\[[47]:0\];", module)

    generator = random.Random(1)
    values = [generator.getrandbits(40) for _ in range(80)]
    ram, writes, word, expected = [0] * 5, 0, 0, []
    for a in values:
        if read == "block" or a & 8:
            word = ram[a & 3]
        if a & 4:
            ram[writes % 5], writes = a, writes + 1
        expected.append(ram[a & 3] if read == "distributed" else word)
    assert simulate(tmp_path, module, values) == expected
    assert run("verilator", "--lint-only", "-Wall", "top.v", cwd=tmp_path).count("%") == 0


def test_register_written_at_a_variable_index_is_right_or_refused(tmp_path):
    body = "y <= bits; bits(to_integer(a(1 downto 0))) <= a(2) when rising_edge(clk);"
    files = write_design(tmp_path, body, 'signal bits : unsigned(39 downto 0) := 40x"0";')
    try:
        module = verilog.synthesise(files, "top")
    except DeparserError as error:
        assert "lost a register" in str(error)
    else:
        assert simulate(tmp_path, module, [4, 6, 0, 7]) == [1, 5, 4, 12]


def test_two_tops_that_share_an_entity_go_into_one_design(tmp_path):
    for entity in ("top", "top_parser"):
        files = write_design(tmp_path, "u : entity work.invert port map (a, y);", entity=entity)
        (tmp_path / f"{entity}.v").write_text(verilog.synthesise(files, entity))
    assert run("iverilog", "-tnull", "top.v", "top_parser.v", cwd=tmp_path) == ""


def test_generics_are_fixed(tmp_path):
    files = write_design(tmp_path, "y <= a + user_width when register_ready else a;")
    module = verilog.synthesise(files, "top", user_width=9, register_ready=True)
    assert simulate(tmp_path, module, [1]) == [10]
    assert simulate(tmp_path, verilog.synthesise(files, "top", user_width=9), [1]) == [1]


def test_result_does_not_depend_on_the_directory(tmp_path):
    results = []
    for name in ("plain", "é *", 'a "01" b'):
        (tmp_path / name).mkdir()
        files = write_design(tmp_path / name, "y <= a + 1;")
        results.append((verilog.netlist(files, "top"), verilog.synthesise(files, "top")))
    assert len(set(results)) == 1


def test_module_keeps_the_case_of_its_name(tmp_path):
    files = write_design(tmp_path, "y <= a;", entity="MyTop")
    assert "module MyTop (" in verilog.synthesise(files, "MyTop")


@pytest.mark.parametrize(
    ("body", "message"),
    [("y <= a when clk = '1';", "latch"), ("y <= missing;", 'no declaration for "missing"')],
)
def test_bad_vhdl_is_refused(tmp_path, body, message):
    with pytest.raises(DeparserError, match=message):
        verilog.synthesise(write_design(tmp_path, body), "top")


def test_missing_ghdl_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeparserError, match="apt install ghdl"):
        verilog.synthesise(write_design(tmp_path, "y <= a;"), "top")
