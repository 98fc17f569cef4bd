-- Joins the PHV and payload handshakes into one stream of beats. It has no registers.
--
-- A packet without payload becomes one empty last beat. The PHV is taken with the packet's last
-- beat, so its source holds the valid bits for as long as the first stage needs them.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_join is
  generic (
    lanes : positive
  );
  port (
    s_phv_tvalid      : in    std_logic;
    s_phv_tready      : out   std_logic;
    s_phv_has_payload : in    std_logic;
    s_phv_drop        : in    std_logic;

    s_payload_tvalid : in    std_logic;
    s_payload_tready : out   std_logic;
    s_payload_tkeep  : in    std_logic_vector(lanes - 1 downto 0);
    s_payload_tlast  : in    std_logic;
    s_payload_error  : in    std_logic;

    out_beat  : out   beat_t;
    out_ready : in    std_logic
  );
end entity p4_deparser_join;

architecture rtl of p4_deparser_join is

  -- The kept lanes run from lane 0, so a bit of the result is set if they end in the upper half
  -- of one of the blocks that the bit divides.
  function last_lane (keep : std_logic_vector; empty : std_logic) return lane_t is
    constant kept   : std_logic_vector(lanes downto 0) := '0' & keep;
    variable result : lane_t;
  begin
    result := (others => '0');
    for index in 0 to bits_for(lanes) - 1 loop
      result(index) := empty;
      for part in 0 to lanes / 2 ** (index + 1) - 1 loop
        result(index) := result(index) or
                         (kept((2 * part + 1) * 2 ** index) and not kept((2 * part + 2) * 2 ** index));
      end loop;
    end loop;
    return result;
  end function last_lane;

  signal valid : std_logic;
  signal last  : std_logic;
  signal empty : std_logic;

begin

  valid <= s_phv_tvalid and (s_payload_tvalid or not s_phv_has_payload);
  last  <= s_payload_tlast or not s_phv_has_payload;
  empty <= not (s_payload_tkeep(0) and s_phv_has_payload);

  out_beat.valid     <= valid;
  out_beat.last      <= last;
  out_beat.empty     <= empty;
  out_beat.last_lane <= last_lane(s_payload_tkeep, empty);
  out_beat.bad_frame <= s_payload_error and s_phv_has_payload;
  out_beat.drop      <= s_phv_drop;

  s_phv_tready     <= out_ready and valid and last;
  s_payload_tready <= out_ready and valid and s_phv_has_payload;

end architecture rtl;
