-- Types and small functions that all parts of a deparser share.
--
-- Arithmetic is spelled out in gates. Its operands are short and mostly constant, so it folds
-- into a few LUTs, where numeric_std's operators would each be given a carry chain.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

library ieee;
  use ieee.std_logic_1164.all;

package p4_deparser_pkg is

  -- A byte lane's number. Bits that a narrow bus does not need are '0'.

  subtype lane_t is std_logic_vector(7 downto 0);

  -- All that the control path knows about a beat. It runs one cycle ahead of the beat's bytes.
  --   empty      no lane is kept. Only on a last beat, and last_lane is then the bus's top lane.
  --   last_lane  the highest kept lane of a last beat. It stands in for tkeep between stages.
  --   bad_frame  the late error mark, on a last beat.
  --   drop       on every beat of a packet that is not to be emitted.

  type beat_t is record
    valid     : std_logic;
    last      : std_logic;
    empty     : std_logic;
    last_lane : lane_t;
    bad_frame : std_logic;
    drop      : std_logic;
  end record beat_t;

  -- What a stage knows about its layer of headers, for one beat.
  --   shift      the layer's length modulo the bus's lanes
  --   beat       how many of the layer's whole beats came before this one
  --   streaming  the layer's whole beats are over, so its stage's input is part of the packet

  type layer_t is record
    shift     : lane_t;
    beat      : std_logic_vector(16 downto 0);
    streaming : std_logic;
  end record layer_t;

  type layers_t is array (positive range <>) of layer_t;

  -- A number of bytes.

  type length_t is array (16 downto 0) of std_logic;

  type lengths_t is array (positive range <>) of length_t;

  type naturals_t is array (positive range <>) of natural;

  -- A strand is every fourth nibble of the bus. Nearly all headers have an even length, so a bit
  -- stays in its strand, and each strand is a narrow data path of its own. On a wide bus each has
  -- its own copy of the selects and enables, because one flip-flop cannot reach all bits in time.

  type strands_t is array (3 downto 0) of std_logic;

  type selects_t is array (natural range <>) of strands_t;

  -- What advance is made of: it is low only in a stall that is possible, and not lifted.
  --   next_possible  if this cycle advances, the output shows a beat in the next
  --   lifted         the sink is ready

  type stall_t is record
    next_possible : std_logic;
    lifted        : std_logic;
  end record stall_t;

  -- count where valid is '1', and otherwise 0.
  function bytes (count : natural; valid : std_logic := '1') return length_t;

  function bytes (count : std_logic_vector; valid : std_logic := '1') return length_t;

  function "+" (a, b : length_t) return length_t;

  function least_of (a, b : integer) return integer;

  -- Checks generics. Give the result to a constant of type positive: Vivado ignores assertions,
  -- but VHDL forbids a value that is out of range.
  function required (condition : boolean; message : string) return natural;

  -- The bits needed to number this many things.
  function bits_for (count : positive) return natural;

  -- count bits of value from bit first on, with zeros above them up to width.
  function bits_of (value : std_logic_vector; first, count, width : natural) return std_logic_vector;

  function any (bits : std_logic_vector) return std_logic;

  function any_above (bits : std_logic_vector; index : natural) return std_logic;

  -- Whether two vectors of one length are the same.
  function equals (a, b : std_logic_vector) return std_logic;

  -- The low bits of a + b, as many as a has, below the carry out.
  function add (a, b : std_logic_vector) return std_logic_vector;

  function add (a, b : std_logic_vector; carry_in : std_logic) return std_logic_vector;

  function carries (a, b : std_logic_vector) return std_logic;

  function increment (value : std_logic_vector) return std_logic_vector;

  -- Goes through all addresses of 2 to 16 bits by shifting, in one LUT. "10...0" comes before zero.
  function following_address (address : std_logic_vector) return std_logic_vector;

  function at_least (value : std_logic_vector; bound : natural) return std_logic;

  -- Whether value is one of least, least + step, ... up to greatest.
  function in_steps (value : std_logic_vector; least, greatest, step : natural) return std_logic;

  function mux_bit (sel, in_0, in_1 : std_logic) return std_logic;

  -- The selectors of the data path. Each takes one 6-input LUT per bit.
  function mux (sel : std_logic; in_0, in_1 : std_logic_vector) return std_logic_vector;

  function mux (
    high, low                  : std_logic;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector;

  -- The same selectors as products of sums, for inputs that come from other selectors. Synthesis
  -- regroups a tree of like gates freely, and can lose the packing of four inputs to a LUT.
  function merge (sel : std_logic; in_0, in_1 : std_logic_vector) return std_logic_vector;

  function merge (
    high, low                  : std_logic;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector;

  -- The same again, with copies of the selects.
  function mux (sel : strands_t; in_0, in_1 : std_logic_vector) return std_logic_vector;

  function mux (
    high, low                  : strands_t;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector;

  function merge (sel : strands_t; in_0, in_1 : std_logic_vector) return std_logic_vector;

  function merge (
    high, low                  : strands_t;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector;

  -- In a clocked process: registers the bits whose enable is '1'.

  procedure load (enable : strands_t; signal target : out std_logic_vector; value : std_logic_vector);

  procedure load (enable : std_logic; signal target : out std_logic_vector; value : std_logic_vector);

end package p4_deparser_pkg;

package body p4_deparser_pkg is

  function bytes (count : natural; valid : std_logic := '1') return length_t is
    variable result : length_t;
  begin
    result := (others => '0');
    for index in result'range loop
      if ((count / 2 ** index) mod 2 = 1) then
        result(index) := valid;
      end if;
    end loop;
    return result;
  end function bytes;

  function bytes (count : std_logic_vector; valid : std_logic := '1') return length_t is
    constant padded : std_logic_vector(length_t'range) := bits_of(count, 0, count'length, length_t'length);
  begin
    return length_t(padded and (padded'range => valid));
  end function bytes;

  function "+" (a, b : length_t) return length_t is
    variable sum : std_logic_vector(length_t'length downto 0);
  begin
    sum := add(std_logic_vector(a), std_logic_vector(b));
    return length_t(sum(length_t'range));
  end function "+";

  function least_of (a, b : integer) return integer is
  begin
    if (a < b) then
      return a;
    end if;
    return b;
  end function least_of;

  function required (condition : boolean; message : string) return natural is
  begin
    assert condition
      report message
      severity failure;
    return boolean'pos(condition);
  end function required;

  function bits_of (value : std_logic_vector; first, count, width : natural) return std_logic_vector is
    constant bits   : std_logic_vector(value'length - 1 downto 0) := value;
    variable result : std_logic_vector(width - 1 downto 0);
  begin
    result := (others => '0');
    for index in 0 to count - 1 loop
      result(index) := bits(first + index);
    end loop;
    return result;
  end function bits_of;

  function any_above (bits : std_logic_vector; index : natural) return std_logic is
    variable result : std_logic;
  begin
    result := '0';
    for above in index + 1 to bits'high loop
      result := result or bits(above);
    end loop;
    return result;
  end function any_above;

  function bits_for (count : positive) return natural is
    variable bits : natural;
  begin
    bits := 0;
    while 2 ** bits < count loop
      bits := bits + 1;
    end loop;
    return bits;
  end function bits_for;

  function any (bits : std_logic_vector) return std_logic is
    variable result : std_logic;
  begin
    result := '0';
    for index in bits'range loop
      result := result or bits(index);
    end loop;
    return result;
  end function any;

  function equals (a, b : std_logic_vector) return std_logic is
  begin
    return not any(a xor b);
  end function equals;

  function add (a, b : std_logic_vector) return std_logic_vector is
  begin
    return add(a, b, '0');
  end function add;

  function add (a, b : std_logic_vector; carry_in : std_logic) return std_logic_vector is
    constant augend : std_logic_vector(a'length - 1 downto 0) := a;
    constant addend : std_logic_vector(b'length - 1 downto 0) := b;
    variable sum    : std_logic_vector(a'length downto 0);
    variable carry  : std_logic;
  begin
    carry := carry_in;
    for index in natural range 0 to a'length - 1 loop
      sum(index) := augend(index) xor addend(index) xor carry;
      carry      := (augend(index) and addend(index)) or (carry and (augend(index) or addend(index)));
    end loop;
    sum(a'length) := carry;
    return sum;
  end function add;

  function carries (a, b : std_logic_vector) return std_logic is
    constant sum : std_logic_vector(a'length downto 0) := add(a, b);
  begin
    return sum(a'length);
  end function carries;

  function increment (value : std_logic_vector) return std_logic_vector is
    variable result : std_logic_vector(value'length - 1 downto 0);
    variable carry  : std_logic;
  begin
    result := value;
    carry  := '1';
    for index in natural range 0 to value'length - 1 loop
      result(index) := result(index) xor carry;
      carry         := carry and not result(index);
    end loop;
    return result;
  end function increment;

  function following_address (address : std_logic_vector) return std_logic_vector is

    type taps_t is array (2 to 16) of positive;

    -- Of a linear-feedback shift register with the longest period, by its length.
    constant taps     : taps_t                                        :=
    (
      16#3#,
      16#6#,
      16#C#,
      16#14#,
      16#30#,
      16#60#,
      16#B8#,
      16#110#,
      16#240#,
      16#500#,
      16#829#,
      16#100D#,
      16#2015#,
      16#6000#,
      16#D008#
    );
    constant bits     : std_logic_vector(address'length - 1 downto 0) := address;
    constant tapped   : length_t                                      := bytes(taps(bits'length));
    variable feedback : std_logic;
  begin
    -- This term lets it pass through zero.
    feedback := not any(bits(bits'high - 1 downto 0));
    for index in bits'range loop
      feedback := feedback xor (bits(index) and tapped(index));
    end loop;
    return bits(bits'high - 1 downto 0) & feedback;
  end function following_address;

  function at_least (value : std_logic_vector; bound : natural) return std_logic is
    constant bits   : std_logic_vector(value'length - 1 downto 0) := value;
    variable result : std_logic;
  begin
    result := '1';
    for index in 0 to bits'high loop
      if ((bound / 2 ** index) mod 2 = 1) then
        result := result and bits(index);
      else
        result := result or bits(index);
      end if;
    end loop;
    if (bound >= 2 ** bits'length) then
      result := '0';
    end if;
    return result;
  end function at_least;

  function low_bits_are (value : std_logic_vector; number, count : natural) return std_logic is
    constant wanted : std_logic_vector(length_t'range) := std_logic_vector(bytes(number));
  begin
    -- The bit to spare keeps the ranges from being null.
    return equals(bits_of(value, 0, count, count + 1), bits_of(wanted, 0, count, count + 1));
  end function low_bits_are;

  function in_steps (value : std_logic_vector; least, greatest, step : natural) return std_logic is
    variable on_step : std_logic;
  begin
    if (2 ** bits_for(step) = step) then
      on_step := low_bits_are(value, least, bits_for(step));
    else
      on_step := '0';
      for index in 0 to (greatest - least) / step loop
        on_step := on_step or low_bits_are(value, least + index * step, bits_for(greatest + 1));
      end loop;
    end if;
    return on_step and at_least(value, least) and not at_least(value, greatest + 1);
  end function in_steps;

  function mux_bit (sel, in_0, in_1 : std_logic) return std_logic is
  begin
    return (in_0 and not sel) or (in_1 and sel);
  end function mux_bit;

  function mux (sel : std_logic; in_0, in_1 : std_logic_vector) return std_logic_vector is
    variable result : std_logic_vector(in_0'length - 1 downto 0);
  begin
    if (sel = '1') then
      result := in_1;
    else
      result := in_0;
    end if;
    return result;
  end function mux;

  function mux (
    high, low                  : std_logic;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector is
  begin
    return mux(high, mux(low, in_00, in_01), mux(low, in_10, in_11));
  end function mux;

  function merge (sel : std_logic; in_0, in_1 : std_logic_vector) return std_logic_vector is
    constant take_0 : std_logic_vector(in_0'length - 1 downto 0) := (others => not sel);
    constant take_1 : std_logic_vector(in_0'length - 1 downto 0) := (others => sel);
  begin
    return (take_1 or in_0) and (take_0 or in_1);
  end function merge;

  function merge (
    high, low                  : std_logic;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector is
  begin
    return merge(high, merge(low, in_00, in_01), merge(low, in_10, in_11));
  end function merge;

  -- For each bit of some bytes, the copy that belongs to its strand.
  function spread (copies : strands_t; width : natural) return std_logic_vector is
    variable result : std_logic_vector(width - 1 downto 0);
  begin
    for nibble in 0 to width / 4 - 1 loop
      result(4 * nibble + 3 downto 4 * nibble) := (others => copies(nibble mod copies'length));
    end loop;
    return result;
  end function spread;

  function mux (sel : strands_t; in_0, in_1 : std_logic_vector) return std_logic_vector is
    constant take_1 : std_logic_vector(in_0'length - 1 downto 0) := spread(sel, in_0'length);
  begin
    return (not take_1 and in_0) or (take_1 and in_1);
  end function mux;

  function mux (
    high, low                  : strands_t;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector is
  begin
    return mux(high, mux(low, in_00, in_01), mux(low, in_10, in_11));
  end function mux;

  function merge (sel : strands_t; in_0, in_1 : std_logic_vector) return std_logic_vector is
    constant take_1 : std_logic_vector(in_0'length - 1 downto 0) := spread(sel, in_0'length);
  begin
    return (take_1 or in_0) and (not take_1 or in_1);
  end function merge;

  function merge (
    high, low                  : strands_t;
    in_00, in_01, in_10, in_11 : std_logic_vector
  ) return std_logic_vector is
  begin
    return merge(high, merge(low, in_00, in_01), merge(low, in_10, in_11));
  end function merge;

  procedure load (enable : strands_t; signal target : out std_logic_vector; value : std_logic_vector) is
    constant bits : std_logic_vector(target'range) := value;
  begin
    for nibble in natural range 0 to target'length / 4 - 1 loop
      if (enable(nibble mod enable'length) = '1') then
        target(4 * nibble + 3 downto 4 * nibble) <= bits(4 * nibble + 3 downto 4 * nibble);
      end if;
    end loop;
  end procedure load;

  procedure load (enable : std_logic; signal target : out std_logic_vector; value : std_logic_vector) is
  begin
    if (enable = '1') then
      target <= value;
    end if;
  end procedure load;

end package body p4_deparser_pkg;

-- The vendors' synthesis attributes. They are in this file, which every list of files has.

package p4_deparser_attribute_pkg is

  -- The kind of a RAM, for Vivado.
  attribute ram_style : string;

  -- For Quartus, which uses no MLAB unless it is told to.
  attribute ramstyle : string;

  -- For Yosys, which reads this before the other two. It chooses well by itself, and would
  -- refuse "distributed" for a family that has none.
  attribute ram_block : string;

  -- A register that is a copy on purpose, for Vivado and for Quartus. Both merge equal ones.
  attribute keep       : string;
  attribute dont_merge : boolean;

end package p4_deparser_attribute_pkg;
