-- Joins the PHV and payload handshakes into one stream of beats. It has no registers.
--
-- A packet without payload becomes one empty last beat. The PHV is taken with the packet's last
-- beat, so its source holds the valid bits for as long as the first stage needs them.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_keep_pkg.all;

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

  constant highest_lane : lane_t := std_logic_vector(to_unsigned(lanes - 1, lane_t'length));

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
  out_beat.last_lane <= (highest_lane and (lane_t'range => empty)) or
                        top_lane(s_payload_tkeep, lane_t'length);
  out_beat.bad_frame <= s_payload_error and s_phv_has_payload;
  out_beat.drop      <= s_phv_drop;

  s_phv_tready     <= out_ready and valid and last;
  s_payload_tready <= out_ready and valid and s_phv_has_payload;

end architecture rtl;
