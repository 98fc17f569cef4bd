-- Writes single bytes into a packet as it leaves the buffer.
--
-- From its lowest bit, a patch is a byte, that byte's position in the packet, and a bit that says
-- whether it applies. Only the lanes in which a patch can land pay for it.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_patcher is
  generic (
    lanes       : positive;
    beat_bits   : positive;
    patch_count : positive;
    -- More than a lane's number takes.
    position_bits : positive;
    -- For each patch in turn, a bit for each lane from lane 0 on.
    patch_lanes : std_logic_vector
  );
  port (
    clk    : in    std_logic;
    enable : in    std_logic;

    -- The number of a beat, and its packet's patches.
    beat    : in    unsigned(beat_bits - 1 downto 0);
    patches : in    std_logic_vector(patch_count * (position_bits + 9) - 1 downto 0);

    -- That beat, one enabled cycle later.
    in_data  : in    std_logic_vector(8 * lanes - 1 downto 0);
    out_data : out   std_logic_vector(8 * lanes - 1 downto 0)
  );
end entity p4_deparser_patcher;

architecture rtl of p4_deparser_patcher is

  constant lane_bits  : natural  := bits_for(lanes);
  constant patch_bits : positive := position_bits + 9;

  constant can_land : std_logic_vector(0 to patch_count * lanes - 1) := patch_lanes;

  function same (a, b : unsigned) return std_logic is
  begin
    return not any(std_logic_vector(resize(a, 17) xor resize(b, 17)));
  end function same;

  signal lands  : std_logic_vector(can_land'range);
  signal values : std_logic_vector(8 * patch_count - 1 downto 0);

begin

  aim : process (clk) is
    variable patch    : std_logic_vector(patch_bits - 1 downto 0);
    variable its_lane : unsigned(7 downto 0);
    variable in_beat  : std_logic;
  begin
    if rising_edge(clk) then
      if (enable = '1') then
        for index in 0 to patch_count - 1 loop
          patch    := patches((index + 1) * patch_bits - 1 downto index * patch_bits);
          its_lane := unsigned(bits_of(patch, 8, lane_bits, 8));
          in_beat  := patch(patch'high) and same(unsigned(patch(patch'high - 1 downto 8 + lane_bits)), beat);

          values(8 * index + 7 downto 8 * index) <= patch(7 downto 0);
          for lane in 0 to lanes - 1 loop
            lands(index * lanes + lane) <= in_beat and same(its_lane, to_unsigned(lane, 8));
          end loop;
        end loop;
      end if;
    end if;
  end process aim;

  replace_bytes : process (in_data, lands, values) is
  begin
    out_data <= in_data;
    for index in 0 to patch_count - 1 loop
      for lane in 0 to lanes - 1 loop
        if (can_land(index * lanes + lane) = '1' and lands(index * lanes + lane) = '1') then
          out_data(8 * lane + 7 downto 8 * lane) <= values(8 * index + 7 downto 8 * index);
        end if;
      end loop;
    end loop;
  end process replace_bytes;

end architecture rtl;
