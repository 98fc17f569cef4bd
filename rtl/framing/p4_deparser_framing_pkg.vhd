-- The patches that the checksums hand to the buffer, as records and as the bits that it stores.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

library ieee;
  use ieee.std_logic_1164.all;

package p4_deparser_framing_pkg is

  -- A byte's number in its packet.

  subtype position_t is std_logic_vector(16 downto 0);

  -- A byte to write into a packet as it leaves the buffer.

  type patch_t is record
    applies  : std_logic;
    position : position_t;
    value    : std_logic_vector(7 downto 0);
  end record patch_t;

  type patches_t is array (natural range <>) of patch_t;

  -- The bits of one patch, with so many of its position.
  function bits_per_patch (position_bits : positive) return positive;

  -- The patch with the lowest index takes the lowest bits.
  function to_bits (patches : patches_t; position_bits : positive) return std_logic_vector;

  -- The reverse. They are numbered from 0.
  function to_patches (bits : std_logic_vector; position_bits : positive) return patches_t;

end package p4_deparser_framing_pkg;

package body p4_deparser_framing_pkg is

  function bits_per_patch (position_bits : positive) return positive is
  begin
    return position_bits + 9;
  end function bits_per_patch;

  function to_bits (patches : patches_t; position_bits : positive) return std_logic_vector is
    constant width  : positive := bits_per_patch(position_bits);
    variable patch  : patch_t;
    variable result : std_logic_vector(patches'length * width - 1 downto 0);
  begin
    for index in natural range 0 to patches'length - 1 loop
      patch := patches(patches'low + index);

      result((index + 1) * width - 1 downto index * width) := patch.applies &
                                                              patch.position(position_bits - 1 downto 0) &
                                                              patch.value;
    end loop;
    return result;
  end function to_bits;

  function to_patches (bits : std_logic_vector; position_bits : positive) return patches_t is
    constant width  : positive                                   := bits_per_patch(position_bits);
    constant stored : std_logic_vector(bits'length - 1 downto 0) := bits;
    variable patch  : std_logic_vector(width - 1 downto 0);
    variable result : patches_t(0 to bits'length / width - 1);
  begin
    for index in result'range loop
      patch := stored((index + 1) * width - 1 downto index * width);

      result(index).applies                              := patch(patch'high);
      result(index).position                             := (others => '0');
      result(index).position(position_bits - 1 downto 0) := patch(patch'high - 1 downto 8);
      result(index).value                                := patch(7 downto 0);
    end loop;
    return result;
  end function to_patches;

end package body p4_deparser_framing_pkg;
