-- Small functions for the parser and the aligner.
--
-- All are plain gates and selectors. An unknown bit, such as one from past the end of a frame,
-- therefore spoils only the results that depend on it.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_keep_pkg.all;

package p4_deparser_parser_pkg is

  -- The size of a queue for so many entries. Distributed RAM is no cheaper below 32.
  function queue_depth (entries : positive) return positive;

  -- The low bits of a number in two's complement.
  function to_bits (number : integer; width : positive) return std_logic_vector;

  function to_vector (value : std_logic) return std_logic_vector;

  -- value + up - down.
  function counted (value : std_logic_vector; up, down : std_logic) return std_logic_vector;

  -- Bit 0 of every byte, then bit 1, and so on; or the other way.
  function by_bit_planes (value : std_logic_vector; undo : boolean) return std_logic_vector;

  -- The number of ones in a tkeep whose ones run from lane 0.
  function kept_lanes (tkeep : std_logic_vector) return std_logic_vector;

  -- Earlier releases use these, which are now in the common packages.
  function lookup (index, rows : std_logic_vector) return std_logic_vector;

  function is_equal (value, pattern : std_logic_vector) return std_logic;

  function sum (a, b : std_logic_vector; carry : std_logic) return std_logic_vector;

  function next_address (address : std_logic_vector) return std_logic_vector;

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
  begin
    return work.p4_deparser_netlist_pkg.to_vector(value);
  end function to_vector;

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
  begin
    return work.p4_deparser_netlist_pkg.lookup(index, rows);
  end function lookup;

  function kept_lanes (tkeep : std_logic_vector) return std_logic_vector is
  begin
    return top_lane(tkeep & '1', bits_for(tkeep'length) + 1);
  end function kept_lanes;

  function is_equal (value, pattern : std_logic_vector) return std_logic is
  begin
    return equals(value, pattern);
  end function is_equal;

  function sum (a, b : std_logic_vector; carry : std_logic) return std_logic_vector is
  begin
    return add(a, b, carry);
  end function sum;

  function next_address (address : std_logic_vector) return std_logic_vector is
  begin
    return following_address(address);
  end function next_address;

end package body p4_deparser_parser_pkg;
