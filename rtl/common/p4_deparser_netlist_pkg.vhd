-- The operators of generated pipelines, such as a parser's and the checksums'.
--
-- Every vector is an unsigned number. A comparison gives a std_logic, so that it joins other
-- conditions as it does in P4. Comparisons and short sums are spelled out in gates: their operands
-- are often constant in part, and then they fold into a few LUTs, where numeric_std's operators
-- would each be given a carry chain.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

package p4_deparser_netlist_pkg is

  function to_bits (number : natural; width : positive) return std_logic_vector;

  function to_vector (value : std_logic) return std_logic_vector;

  function copies (value : std_logic; count : positive) return std_logic_vector;

  -- With leading zeros, up to width.
  function resize (value : std_logic_vector; width : positive) return std_logic_vector;

  -- From bytes that have the first one lowest, as on the bus: width bits, from this one on the wire.
  function field (bytes : std_logic_vector; first : natural; width : positive) return std_logic_vector;

  function "=" (a, b : std_logic_vector) return std_logic;

  function "=" (a : std_logic_vector; b : natural) return std_logic;

  function "/=" (a, b : std_logic_vector) return std_logic;

  function "/=" (a : std_logic_vector; b : natural) return std_logic;

  function ">=" (a, b : std_logic_vector) return std_logic;

  function ">=" (a : std_logic_vector; b : natural) return std_logic;

  function "<" (a, b : std_logic_vector) return std_logic;

  function "<" (a : std_logic_vector; b : natural) return std_logic;

  -- Each of these has as many bits as a, and b has no more.
  function add_with_carry (a, b : std_logic_vector; carry : std_logic) return std_logic_vector;

  function "+" (a, b : std_logic_vector) return std_logic_vector;

  function "+" (a : std_logic_vector; b : natural) return std_logic_vector;

  function "-" (a, b : std_logic_vector) return std_logic_vector;

  function "-" (a : std_logic_vector; b : natural) return std_logic_vector;

  -- As in p4_deparser_pkg, for single bits.
  function mux (sel, in_0, in_1 : std_logic) return std_logic;

  function mux (high, low, in_00, in_01, in_10, in_11 : std_logic) return std_logic;

  -- One of the equal parts of rows, which are numbered from the left.
  function lookup (index, rows : std_logic_vector) return std_logic_vector;

  -- A bit for each mask: the parity of the bits under it.
  function parity (bits, masks : std_logic_vector) return std_logic_vector;

end package p4_deparser_netlist_pkg;

package body p4_deparser_netlist_pkg is

  -- The generator's schedule has the same number.
  constant short_sum : positive := 8;

  function wider (a, b : std_logic_vector) return positive is
  begin
    return a'length + b'length - work.p4_deparser_pkg.least_of(a'length, b'length);
  end function wider;

  function to_bits (number : natural; width : positive) return std_logic_vector is
  begin
    return std_logic_vector(to_unsigned(number, width));
  end function to_bits;

  function to_vector (value : std_logic) return std_logic_vector is
  begin
    return copies(value, 1);
  end function to_vector;

  function copies (value : std_logic; count : positive) return std_logic_vector is
    constant result : std_logic_vector(count - 1 downto 0) := (others => value);
  begin
    return result;
  end function copies;

  function resize (value : std_logic_vector; width : positive) return std_logic_vector is
    variable result : std_logic_vector(width - 1 downto 0);
  begin
    result                            := (others => '0');
    result(value'length - 1 downto 0) := value;
    return result;
  end function resize;

  function field (bytes : std_logic_vector; first : natural; width : positive) return std_logic_vector is
    constant count   : positive := (first mod 8 + width + 7) / 8;
    constant top     : natural  := 8 * count - 1 - first mod 8;
    constant last    : natural  := bytes'low + first - first mod 8 + 8 * (count - 1);
    variable on_wire : std_logic_vector(8 * count - 1 downto 0);
  begin
    for byte in 0 to count - 1 loop
      on_wire(8 * byte + 7 downto 8 * byte) := bytes(last - 8 * byte + 7 downto last - 8 * byte);
    end loop;
    return resize(on_wire(top downto top + 1 - width), width);
  end function field;

  function "=" (a, b : std_logic_vector) return std_logic is
  begin
    return not (a /= b);
  end function "=";

  function "=" (a : std_logic_vector; b : natural) return std_logic is
  begin
    return a = to_bits(b, a'length);
  end function "=";

  function "/=" (a, b : std_logic_vector) return std_logic is
  begin
    return work.p4_deparser_pkg.any(resize(a, wider(a, b)) xor resize(b, wider(a, b)));
  end function "/=";

  function "/=" (a : std_logic_vector; b : natural) return std_logic is
  begin
    return not (a = b);
  end function "/=";

  function ">=" (a, b : std_logic_vector) return std_logic is
    constant width : positive := wider(a, b);
    variable sum   : std_logic_vector(width downto 0);
  begin
    sum := work.p4_deparser_pkg.add(resize(a, width), not resize(b, width), '1');
    return sum(width);
  end function ">=";

  function ">=" (a : std_logic_vector; b : natural) return std_logic is
  begin
    return a >= to_bits(b, a'length);
  end function ">=";

  function "<" (a, b : std_logic_vector) return std_logic is
  begin
    return not (a >= b);
  end function "<";

  function "<" (a : std_logic_vector; b : natural) return std_logic is
  begin
    return not (a >= b);
  end function "<";

  function add_with_carry (a, b : std_logic_vector; carry : std_logic) return std_logic_vector is
    variable sum : std_logic_vector(a'length downto 0);
  begin
    if (a'length <= short_sum) then
      sum := work.p4_deparser_pkg.add(a, resize(b, a'length), carry);
      return sum(a'length - 1 downto 0);
    else
      return std_logic_vector(unsigned(a) + unsigned(b) + unsigned(to_vector(carry)));
    end if;
  end function add_with_carry;

  function "+" (a, b : std_logic_vector) return std_logic_vector is
  begin
    if (a'length <= short_sum) then
      return add_with_carry(a, b, '0');
    else
      return std_logic_vector(unsigned(a) + unsigned(b));
    end if;
  end function "+";

  function "+" (a : std_logic_vector; b : natural) return std_logic_vector is
  begin
    return a + to_bits(b, a'length);
  end function "+";

  function "-" (a, b : std_logic_vector) return std_logic_vector is
  begin
    if (a'length <= short_sum) then
      return add_with_carry(a, not resize(b, a'length), '1');
    else
      return std_logic_vector(unsigned(a) - unsigned(b));
    end if;
  end function "-";

  function "-" (a : std_logic_vector; b : natural) return std_logic_vector is
  begin
    return a - to_bits(b, a'length);
  end function "-";

  function mux (sel, in_0, in_1 : std_logic) return std_logic is
  begin
    return work.p4_deparser_pkg.mux_bit(sel, in_0, in_1);
  end function mux;

  function mux (high, low, in_00, in_01, in_10, in_11 : std_logic) return std_logic is
  begin
    return mux(high, mux(low, in_00, in_01), mux(low, in_10, in_11));
  end function mux;

  function lookup (index, rows : std_logic_vector) return std_logic_vector is
    constant bits  : std_logic_vector(index'length - 1 downto 0) := index;
    constant table : std_logic_vector(rows'length - 1 downto 0)  := rows;
    constant half  : positive                                    := rows'length / 2;
    constant early : std_logic_vector(half - 1 downto 0)         := table(table'high downto half);
    constant late  : std_logic_vector(half - 1 downto 0)         := table(half - 1 downto 0);
  begin
    if (index'length = 1) then
      return work.p4_deparser_pkg.mux(bits(0), early, late);
    else
      return work.p4_deparser_pkg.mux(bits(bits'high),
                                      lookup(bits(bits'high - 1 downto 0), early),
                                      lookup(bits(bits'high - 1 downto 0), late));
    end if;
  end function lookup;

  function parity (bits, masks : std_logic_vector) return std_logic_vector is
    constant value  : std_logic_vector(bits'length - 1 downto 0)  := bits;
    constant chosen : std_logic_vector(masks'length - 1 downto 0) := masks;
    variable result : std_logic_vector(masks'length / bits'length - 1 downto 0);
  begin
    result := (others => '0');
    for index in chosen'range loop
      if (chosen(index) = '1') then
        result(index / value'length) := result(index / value'length) xor value(index mod value'length);
      end if;
    end loop;
    return result;
  end function parity;

end package body p4_deparser_netlist_pkg;
