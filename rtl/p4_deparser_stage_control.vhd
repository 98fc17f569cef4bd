-- The control path of one stage, which puts a layer of headers in front of a stream.
--
-- It emits a beat in every cycle in which it has one to work on. It holds its input beat while it
-- emits beats of header alone, and for one more cycle when a last beat spills over.
--
-- The layer's length L is given in three parts, which hold for the whole packet:
--   shift       L mod lanes
--   final_beat  the number of the last beat that has header bytes, or 0
--   aligned     L is a whole number of beats, and not 0
-- Every packet ends whatever they are, so a header set that is dropped later cannot hang a stage.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_stage_control is
  generic (
    lanes     : positive;
    beat_bits : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;
    -- Low freezes the whole deparser. out_ready is then low too.
    advance : in    std_logic;

    in_beat  : in    beat_t;
    in_ready : out   std_logic;
    -- The shift pushes a kept byte of this beat past the top lane.
    in_spills : in    std_logic;

    shift      : in    lane_t;
    final_beat : in    std_logic_vector(beat_bits - 1 downto 0);
    aligned    : in    std_logic;

    -- About the beat that is being emitted: its number, and the lanes that take a header byte.
    beat      : out   std_logic_vector(beat_bits - 1 downto 0);
    in_header : out   std_logic_vector(lanes - 1 downto 0);
    -- The data path builds that beat when this is high, one advancing cycle later.
    build : out   std_logic;

    -- out_beat is loaded in every cycle in which out_ready is high.
    out_beat  : out   beat_t;
    out_ready : in    std_logic
  );
end entity p4_deparser_stage_control;

architecture rtl of p4_deparser_stage_control is

  constant lane_bits : natural := bits_for(lanes);

  signal count        : std_logic_vector(beat_bits - 1 downto 0);
  signal past_headers : std_logic;
  signal spilled      : std_logic;
  signal emitted      : std_logic;

  signal at_final_beat : std_logic;
  signal header_only   : std_logic;
  signal spilling      : std_logic;
  signal last          : std_logic;

begin

  -- Counting up from 0, final_beat is the first number that has all of its ones.
  at_final_beat <= not any(final_beat and not count);

  -- An empty beat has nothing to add to an aligned layer, whose final beat then ends the packet.
  header_only <= not past_headers and (not at_final_beat or (aligned and not in_beat.empty));
  spilling    <= in_beat.last and in_spills and not in_beat.empty and not spilled;
  last        <= in_beat.last and not header_only and not spilling;

  in_ready <= out_ready and not (in_beat.valid and (header_only or spilling));
  beat     <= count;
  build    <= emitted and advance;

  header_lanes : for lane in 0 to lanes - 1 generate
    in_header(lane) <= not past_headers and (not at_final_beat or aligned or at_least(shift, lane + 1));
  end generate header_lanes;

  sequence_beats : process (clk) is
  begin
    if rising_edge(clk) then
      if (advance = '1') then
        emitted <= in_beat.valid and out_ready;
      end if;

      if ((in_beat.valid and out_ready) = '1') then
        count        <= increment(count) and (count'range => not last);
        past_headers <= (past_headers or at_final_beat) and not last;
        spilled      <= spilling and not header_only;
      end if;

      if (rst = '1') then
        count        <= (others => '0');
        past_headers <= '0';
        spilled      <= '0';
      end if;
    end if;
  end process sequence_beats;

  describe_beat : process (clk) is
    variable sum : std_logic_vector(lane_t'length downto 0);
  begin
    if rising_edge(clk) then
      if (out_ready = '1') then
        out_beat       <= in_beat;
        out_beat.last  <= last;
        out_beat.empty <= in_beat.empty and not any(shift) and (past_headers or not aligned);

        sum := add(in_beat.last_lane, shift);
        for index in lane_t'range loop
          if (index < lane_bits) then
            out_beat.last_lane(index) <= sum(index);
          else
            out_beat.last_lane(index) <= '0';
          end if;
        end loop;
      end if;

      if (rst = '1') then
        out_beat.valid <= '0';
      end if;
    end if;
  end process describe_beat;

end architecture rtl;
