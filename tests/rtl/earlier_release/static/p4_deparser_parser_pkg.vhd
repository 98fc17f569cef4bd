-- Small functions for the parser and the aligner.
--
-- All are plain gates and selectors. An unknown bit, such as one from past the end of a frame,
-- therefore spoils only the results that depend on it.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

package p4_deparser_parser_pkg is

  -- The size of a queue for so many entries. Distributed RAM is no cheaper below 32.
  function queue_depth (entries : positive) return positive;

  -- The low bits of a number in two's complement.
  function to_bits (number : integer; width : positive) return std_logic_vector;

  function to_vector (value : std_logic) return std_logic_vector;

  function is_equal (value, pattern : std_logic_vector) return std_logic;

  -- a + b + carry, with one bit more than each has.
  function sum (a, b : std_logic_vector; carry : std_logic) return std_logic_vector;

  -- value + up - down.
  function counted (value : std_logic_vector; up, down : std_logic) return std_logic_vector;

  -- Goes through all addresses of 2 to 16 bits by shifting, in one LUT. "10...0" comes before zero.
  function next_address (address : std_logic_vector) return std_logic_vector;

  -- Bit 0 of every byte, then bit 1, and so on; or the other way.
  function by_bit_planes (value : std_logic_vector; undo : boolean) return std_logic_vector;

  -- One of the equal parts of rows, which are numbered from the left.
  function lookup (index, rows : std_logic_vector) return std_logic_vector;

  -- The number of ones in a tkeep whose ones run from lane 0.
  function kept_lanes (tkeep : std_logic_vector) return std_logic_vector;

end package p4_deparser_parser_pkg;

package body p4_deparser_parser_pkg is

  function queue_depth (entries : positive) return positive is
  begin
    if (entries < 32) then
      return 32;
    end if;
    return 2 ** bits_for(entries);
  end function queue_depth;

  function to_bits (number : integer; width : positive) return std_logic_vector is
    variable rest   : integer;
    variable result : std_logic_vector(width - 1 downto 0);
  begin
    rest   := number;
    result := (others => '0');
    for index in 0 to width - 1 loop
      if (rest mod 2 = 1) then
        result(index) := '1';
      end if;
      rest := (rest - rest mod 2) / 2;
    end loop;
    return result;
  end function to_bits;

  function to_vector (value : std_logic) return std_logic_vector is
    variable result : std_logic_vector(0 downto 0);
  begin
    result(0) := value;
    return result;
  end function to_vector;

  function is_equal (value, pattern : std_logic_vector) return std_logic is
  begin
    return not any(value xor pattern);
  end function is_equal;

  function sum (a, b : std_logic_vector; carry : std_logic) return std_logic_vector is
    constant augend  : std_logic_vector(a'length - 1 downto 0) := a;
    constant addend  : std_logic_vector(b'length - 1 downto 0) := b;
    variable result  : std_logic_vector(a'length downto 0);
    variable carried : std_logic;
  begin
    carried := carry;
    for index in natural range 0 to a'length - 1 loop
      result(index) := augend(index) xor addend(index) xor carried;
      carried       := (augend(index) and addend(index)) or (carried and (augend(index) or addend(index)));
    end loop;
    result(a'length) := carried;
    return result;
  end function sum;

  function counted (value : std_logic_vector; up, down : std_logic) return std_logic_vector is
    variable result  : std_logic_vector(value'length - 1 downto 0);
    variable toggles : std_logic;
  begin
    result  := value;
    toggles := up xor down;
    for index in natural range 0 to value'length - 1 loop
      result(index) := result(index) xor toggles;
      toggles       := toggles and (result(index) xor up);
    end loop;
    return result;
  end function counted;

  function next_address (address : std_logic_vector) return std_logic_vector is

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
    constant pattern  : positive                                      := taps(bits'length);
    constant tapped   : std_logic_vector(bits'range)                  := to_bits(pattern, bits'length);
    variable feedback : std_logic;
  begin
    -- This term lets it pass through zero.
    feedback := not any(bits(bits'high - 1 downto 0));
    for index in bits'range loop
      feedback := feedback xor (bits(index) and tapped(index));
    end loop;
    return bits(bits'high - 1 downto 0) & feedback;
  end function next_address;

  function by_bit_planes (value : std_logic_vector; undo : boolean) return std_logic_vector is
    constant bits   : std_logic_vector(value'length - 1 downto 0) := value;
    constant bytes  : natural                                     := value'length / 8;
    variable result : std_logic_vector(bits'range);
  begin
    result := bits;
    for byte in 0 to bytes - 1 loop
      for plane in 0 to 7 loop
        if (undo) then
          result(8 * byte + plane) := bits(bytes * plane + byte);
        else
          result(bytes * plane + byte) := bits(8 * byte + plane);
        end if;
      end loop;
    end loop;
    return result;
  end function by_bit_planes;

  function lookup (index, rows : std_logic_vector) return std_logic_vector is
    constant bits  : std_logic_vector(index'length - 1 downto 0) := index;
    constant table : std_logic_vector(rows'length - 1 downto 0)  := rows;
    constant half  : positive                                    := rows'length / 2;
    constant early : std_logic_vector(half - 1 downto 0)         := table(table'high downto half);
    constant late  : std_logic_vector(half - 1 downto 0)         := table(half - 1 downto 0);
  begin
    if (index'length = 1) then
      return mux(bits(0), early, late);
    else
      return mux(bits(bits'high),
                 lookup(bits(bits'high - 1 downto 0), early), lookup(bits(bits'high - 1 downto 0), late));
    end if;
  end function lookup;

  function kept_lanes (tkeep : std_logic_vector) return std_logic_vector is
    constant keep   : std_logic_vector(tkeep'length - 1 downto 0) := tkeep;
    variable result : std_logic_vector(bits_for(tkeep'length) downto 0);
  begin
    result              := (others => '0');
    result(result'high) := keep(keep'high);
    -- Bit b is set if the ones end in the upper half of a group of 2 ** (b + 1) lanes.
    for place in 0 to result'high - 1 loop
      for part in natural range 0 to keep'length / 2 ** (place + 1) - 1 loop
        result(place) := result(place) or (keep((2 * part + 1) * 2 ** place - 1) and
                                           not keep((2 * part + 2) * 2 ** place - 1));
      end loop;
    end loop;
    return result;
  end function kept_lanes;

end package body p4_deparser_parser_pkg;
