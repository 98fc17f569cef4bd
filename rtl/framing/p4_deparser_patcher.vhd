-- Writes single bytes into a packet as it leaves the buffer.
--
-- Only the lanes in which a patch can land pay for it.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_framing_pkg.all;

entity p4_deparser_patcher is
  generic (
    lanes       : positive;
    beat_bits   : positive;
    patch_count : positive;
    -- For each patch in turn, a bit for each lane from lane 0 on.
    patch_lanes : std_logic_vector
  );
  port (
    clk    : in    std_logic;
    enable : in    std_logic;

    -- The number of a beat, and its packet's patches.
    beat    : in    unsigned(beat_bits - 1 downto 0);
    patches : in    patches_t(0 to patch_count - 1);

    -- That beat, one enabled cycle later.
    in_data  : in    std_logic_vector(8 * lanes - 1 downto 0);
    out_data : out   std_logic_vector(8 * lanes - 1 downto 0)
  );
end entity p4_deparser_patcher;

architecture rtl of p4_deparser_patcher is

  constant lane_bits : natural := bits_for(lanes);

  constant can_land : std_logic_vector(0 to patch_count * lanes - 1) := patch_lanes;

  subtype lanes_t is std_logic_vector(0 to lanes - 1);

  type bytes_t is array (natural range <>) of std_logic_vector(7 downto 0);

  -- The lanes that a patch replaces in the beat of this number.
  function lanes_hit (patch : patch_t; number : unsigned; possible : lanes_t) return lanes_t is
    variable its_beat : std_logic_vector(position_t'high downto lane_bits);
    -- Its top bit is spare, so that it is never a null range.
    variable its_lane : std_logic_vector(lane_bits downto 0);
    variable in_beat  : std_logic;
    variable result   : lanes_t;
  begin
    its_beat := patch.position(its_beat'range);
    its_lane := bits_of(patch.position, 0, lane_bits, its_lane'length);
    in_beat  := patch.applies and equals(its_beat, std_logic_vector(resize(number, its_beat'length)));
    result   := (others => '0');
    for lane in lanes_t'range loop
      if (possible(lane) = '1') then
        result(lane) := in_beat and equals(its_lane, std_logic_vector(to_unsigned(lane, its_lane'length)));
      end if;
    end loop;
    return result;
  end function lanes_hit;

  signal lands  : std_logic_vector(can_land'range);
  signal values : bytes_t(patches'range);

begin

  each_patch : for index in patches'range generate
    constant first : natural := index * lanes;
    constant last  : natural := first + lanes - 1;
  begin

    aim : process (clk) is
    begin
      if rising_edge(clk) then
        if (enable = '1') then
          lands(first to last) <= lanes_hit(patches(index), beat, can_land(first to last));
          values(index)        <= patches(index).value;
        end if;
      end if;
    end process aim;

  end generate each_patch;

  replace_bytes : process (in_data, lands, values) is
    variable byte : std_logic_vector(7 downto 0);
  begin
    for lane in 0 to lanes - 1 loop
      byte := in_data(8 * lane + 7 downto 8 * lane);
      for index in patches'range loop
        if (can_land(index * lanes + lane) = '1') then
          byte := mux(lands(index * lanes + lane), byte, values(index));
        end if;
      end loop;
      out_data(8 * lane + 7 downto 8 * lane) <= byte;
    end loop;
  end process replace_bytes;

end architecture rtl;
