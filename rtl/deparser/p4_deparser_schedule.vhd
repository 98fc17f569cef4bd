-- Gives every layer of headers its turn, outermost first, and then lets the payload through.
--
-- A layer is some whole beats and a rest, its shift. For each whole beat, this sends one beat
-- through all stages while the payload waits: the layer's own stage fills it, and the stages
-- before that build nothing of use. The rests of all layers share the payload's first beat.
-- So headers are read in the order of the wire, and most are done with before the PHV's transfer.
--
-- Every packet ends whatever the lengths are, so a header set that is dropped later cannot hang it.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_schedule is
  generic (
    lanes : positive;
    -- The most bytes in each layer. Layer 1 is the innermost.
    longest : naturals_t
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    in_beat  : in    beat_t;
    in_ready : out   std_logic;
    -- They hold for the whole packet.
    lengths : in    lengths_t(longest'range);

    out_beat  : out   beat_t;
    out_ready : in    std_logic;
    layers    : out   layers_t(longest'range);
    -- out_beat is the payload's last beat, so s_payload_tkeep tells where it ends.
    payload_ends : out   std_logic
  );
end entity p4_deparser_schedule;

architecture rtl of p4_deparser_schedule is

  constant lane_bits : natural := bits_for(lanes);

  -- For each layer: it has whole beats left; it has more than this beat left; it has a rest.
  signal busy       : std_logic_vector(longest'range);
  signal stays_busy : std_logic_vector(longest'range);
  signal has_rest   : std_logic_vector(longest'range);

  signal streaming    : std_logic;
  signal ends_whole   : std_logic;
  signal takes_input  : std_logic;
  signal sends_a_beat : std_logic;

begin

  streaming <= not any(busy);
  -- With no rest and no payload byte, the last whole beat ends the packet.
  ends_whole   <= in_beat.empty and not any(has_rest);
  takes_input  <= not any(stays_busy) and (streaming or ends_whole);
  sends_a_beat <= in_beat.valid and out_ready;

  in_ready     <= out_ready and takes_input;
  payload_ends <= streaming and in_beat.last and not in_beat.empty;

  out_beat.valid     <= in_beat.valid;
  out_beat.last      <= in_beat.last and takes_input;
  out_beat.empty     <= in_beat.empty and streaming;
  out_beat.last_lane <= in_beat.last_lane;
  out_beat.bad_frame <= in_beat.bad_frame;
  out_beat.drop      <= in_beat.drop;

  each_layer : for layer in longest'range generate
    constant whole_bits : natural := bits_for(longest(layer) / lanes + 1);

    -- The top bit of these two is spare, so that neither is ever a null range.
    signal whole_beats : std_logic_vector(whole_bits downto 0);
    signal beats_sent  : std_logic_vector(whole_bits downto 0);
    signal shift       : lane_t;
    signal waits       : std_logic;
  begin
    whole_beats <= bits_of(std_logic_vector(lengths(layer)), lane_bits, whole_bits, whole_bits + 1);
    shift       <= bits_of(std_logic_vector(lengths(layer)), 0, lane_bits, lane_t'length);
    waits       <= any_above(busy, layer);

    -- Counting up from 0, whole_beats is the first number that has all of its ones.
    busy(layer)       <= any(whole_beats and not beats_sent);
    stays_busy(layer) <= busy(layer) and (waits or any(whole_beats and not increment(beats_sent)));
    has_rest(layer)   <= any(shift);

    layers(layer).shift     <= shift;
    layers(layer).beat      <= bits_of(beats_sent, 0, whole_bits, length_t'length);
    layers(layer).streaming <= not (waits or busy(layer));

    count_beats : process (clk) is
    begin
      if rising_edge(clk) then
        if ((sends_a_beat and busy(layer) and not waits) = '1') then
          beats_sent <= increment(beats_sent);
        end if;

        if ((rst or (sends_a_beat and takes_input and in_beat.last)) = '1') then
          beats_sent <= (others => '0');
        end if;

        beats_sent(whole_bits) <= '0';
      end if;
    end process count_beats;

  end generate each_layer;

end architecture rtl;
