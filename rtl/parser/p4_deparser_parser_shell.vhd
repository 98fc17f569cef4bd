-- All of a parser that does not depend on the program: everything that stores or stalls.
--
--              +-> head -> DECIDE -> verdicts -+            +-> head -> FETCH -> PHVs -> m_phv
--   s_frame ---+                               +-- (take) --+
--              +-----------> frames -----------+            +-> ALIGN -> payloads -> m_payload
--
-- The three generated pipelines are in capitals. They never stall. A frame waits whole until its
-- verdict is known, and a beat is taken only while both output queues have room for all that is
-- under way. So neither tready reaches further than its own queue.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_keep_pkg.all;
  use work.p4_deparser_parser_pkg.all;

entity p4_deparser_parser_shell is
  generic (
    lanes          : positive;
    user_width     : positive;
    metadata_width : positive;
    offset_width   : positive;
    verdict_width  : positive;
    flags_width    : positive;
    fields_width   : positive;
    -- The beats in each head.
    decide_beats : positive;
    fetch_beats  : positive;
    -- Of the pipelines.
    decide_latency : positive;
    fetch_latency  : positive;
    align_latency  : positive;
    -- The cycles by which the sinks may lag behind m_phv without slowing s_frame.
    sink_delay : natural
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_frame_tvalid   : in    std_logic;
    s_frame_tready   : out   std_logic;
    s_frame_tdata    : in    std_logic_vector(8 * lanes - 1 downto 0);
    s_frame_tkeep    : in    std_logic_vector(lanes - 1 downto 0);
    s_frame_tlast    : in    std_logic;
    s_frame_tuser    : in    std_logic_vector(user_width - 1 downto 0);
    s_frame_metadata : in    std_logic_vector(metadata_width - 1 downto 0);
    s_frame_error    : in    std_logic;

    -- decide_length stops at the end of the head. decide_marked: the frame ends there, with an error.
    decide_head     : out   std_logic_vector(8 * lanes * decide_beats - 1 downto 0);
    decide_length   : out   std_logic_vector(bits_for(lanes * decide_beats + 1) - 1 downto 0);
    decide_marked   : out   std_logic_vector(0 downto 0);
    decide_metadata : out   std_logic_vector(metadata_width - 1 downto 0);
    decide_offset   : in    std_logic_vector(offset_width - 1 downto 0);
    decide_verdict  : in    std_logic_vector(verdict_width - 1 downto 0);

    verdict       : out   std_logic_vector(verdict_width - 1 downto 0);
    fetch_head    : out   std_logic_vector(8 * lanes * fetch_beats - 1 downto 0);
    fetch_flags   : in    std_logic_vector(flags_width - 1 downto 0);
    fetch_fields  : in    std_logic_vector(fields_width - 1 downto 0);
    align_beats   : out   std_logic_vector(16 * lanes - 1 downto 0);
    align_payload : in    std_logic_vector(8 * lanes - 1 downto 0);

    m_phv_tvalid : out   std_logic;
    m_phv_tready : in    std_logic;
    m_phv_flags  : out   std_logic_vector(flags_width - 1 downto 0);
    m_phv_fields : out   std_logic_vector(fields_width - 1 downto 0);
    m_phv_tuser  : out   std_logic_vector(user_width - 1 downto 0);

    m_payload_tvalid : out   std_logic;
    m_payload_tready : in    std_logic;
    m_payload_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_payload_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_payload_tlast  : out   std_logic;
    m_payload_error  : out   std_logic
  );
end entity p4_deparser_parser_shell;

architecture rtl of p4_deparser_parser_shell is

  constant lane_bits     : natural  := bits_for(lanes);
  constant frame_entries : positive := decide_beats + decide_latency + 3;

  -- What goes with a beat's bytes. kept is their number.

  type ending_t is record
    last   : std_logic;
    marked : std_logic;
    kept   : std_logic_vector(lane_bits downto 0);
  end record ending_t;

  subtype ending_bits_t is std_logic_vector(lane_bits + 2 downto 0);

  function to_bits (ending : ending_t) return ending_bits_t is
  begin
    return ending.last & ending.marked & ending.kept;
  end function to_bits;

  function to_ending (bits : ending_bits_t) return ending_t is
  begin
    return (last => bits(bits'high), marked => bits(bits'high - 1), kept => bits(lane_bits downto 0));
  end function to_ending;

  -- The beat that came in the cycle before. A sideband has tuser at its low end.
  signal frame_room  : std_logic;
  signal in_valid    : std_logic;
  signal in_ending   : ending_t;
  signal in_control  : ending_bits_t;
  signal in_data     : std_logic_vector(s_frame_tdata'range);
  signal in_sideband : std_logic_vector(metadata_width + user_width - 1 downto 0);
  signal in_beat     : std_logic_vector(decide_length'length - lane_bits - 1 downto 0);

  -- Into the verdicts.
  signal head_sideband : std_logic_vector(in_sideband'range);
  signal decided       : std_logic_vector(verdict_width + user_width - 1 downto 0);

  -- Out of the frames and the verdicts, and the same a cycle later.
  signal frame_valid   : std_logic;
  signal frame_control : ending_bits_t;
  signal frame_ending  : ending_t;
  signal frame_data    : std_logic_vector(s_frame_tdata'range);
  signal verdict_valid : std_logic;
  signal offset        : std_logic_vector(decide_offset'range);
  signal next_verdict  : std_logic_vector(decided'range);
  signal first         : std_logic;
  signal take          : std_logic;
  signal take_first    : std_logic;
  signal taken_valid   : std_logic;
  signal taken_last    : std_logic;
  signal taken_data    : std_logic_vector(s_frame_tdata'range);
  signal taken_verdict : std_logic_vector(decided'range);

  -- Into and out of the PHVs.
  signal head_verdict : std_logic_vector(decided'range);
  signal fetched      : std_logic_vector(fields_width + user_width - 1 downto 0);
  signal phv          : std_logic_vector(fetched'range);
  signal phv_room     : std_logic;
  signal room         : std_logic;
  signal payload_room : std_logic;

  signal write_verdict   : std_logic;
  signal publish_verdict : std_logic;
  signal write_phv       : std_logic;
  signal publish_phv     : std_logic;

begin

  s_frame_tready <= frame_room;

  -- synthesis translate_off
  check_frames : process (clk) is
  begin
    if (rising_edge(clk) and rst = '0' and s_frame_tvalid = '1' and frame_room = '1') then
      check_keep("", "s_frame_tkeep", s_frame_tkeep, s_frame_tlast);
    end if;
  end process check_frames;

  -- synthesis translate_on

  receive : process (clk) is
  begin
    if rising_edge(clk) then
      in_valid    <= s_frame_tvalid and frame_room;
      in_ending   <= (last => s_frame_tlast, marked => s_frame_error, kept => kept_lanes(s_frame_tkeep));
      in_data     <= s_frame_tdata;
      in_sideband <= s_frame_metadata & s_frame_tuser;

      -- Whole beats above the bytes of a part of one.
      decide_length(lane_bits downto 0)                  <= in_ending.kept;
      decide_length(decide_length'high downto lane_bits) <= counted(in_beat, in_ending.kept(lane_bits), '0');

      decide_marked(0) <= in_ending.last and in_ending.marked;

      if (in_valid = '1') then
        in_beat <= increment(in_beat);
      end if;

      if (rst = '1' or (in_valid = '1' and in_ending.last = '1')) then
        in_beat <= (others => '0');
      end if;

      if (rst = '1') then
        in_valid <= '0';
      end if;
    end if;
  end process receive;

  first_head : entity work.p4_deparser_frame_head
    generic map (
      lanes          => lanes,
      beats          => decide_beats,
      sideband_width => in_sideband'length,
      user_width     => user_width,
      latency        => decide_latency
    )
    port map (
      clk        => clk,
      rst        => rst,
      s_valid    => in_valid,
      s_last     => in_ending.last,
      s_data     => in_data,
      s_sideband => in_sideband,
      m_head     => decide_head,
      m_sideband => head_sideband,
      m_write    => write_verdict,
      m_publish  => publish_verdict,
      m_user     => decided(user_width - 1 downto 0)
    );

  decide_metadata                         <= head_sideband(head_sideband'high downto user_width);
  decided(decided'high downto user_width) <= decide_verdict;

  in_control   <= to_bits(in_ending);
  frame_ending <= to_ending(frame_control);

  frames : entity work.p4_deparser_queue
    generic map (
      entries       => frame_entries,
      write_latency => 1,
      control_width => ending_bits_t'length,
      data_width    => 8 * lanes
    )
    port map (
      clk            => clk,
      rst            => rst,
      s_room         => frame_room,
      s_write        => in_valid,
      s_control      => in_control,
      s_data         => in_data,
      s_publish      => in_valid,
      m_valid        => frame_valid,
      m_ready        => take,
      m_control      => frame_control,
      m_data         => frame_data,
      m_load         => open,
      m_next_control => open
    );

  -- Each verdict's first beat is among the frames, so an equal queue cannot overflow.
  verdicts : entity work.p4_deparser_queue
    generic map (
      entries       => frame_entries,
      write_latency => 1,
      control_width => offset_width,
      data_width    => decided'length
    )
    port map (
      clk            => clk,
      rst            => rst,
      s_room         => open,
      s_write        => write_verdict,
      s_control      => decide_offset,
      s_data         => decided,
      s_publish      => publish_verdict,
      m_valid        => verdict_valid,
      m_ready        => take_first,
      m_control      => offset,
      m_data         => next_verdict,
      m_load         => open,
      m_next_control => open
    );

  take       <= frame_valid and (verdict_valid or not first) and room;
  take_first <= take and first;

  take_beat : process (clk) is
  begin
    if rising_edge(clk) then
      room          <= phv_room and payload_room;
      taken_valid   <= take and not rst;
      taken_last    <= frame_ending.last;
      taken_data    <= frame_data;
      taken_verdict <= next_verdict;
    end if;
  end process take_beat;

  second_head : entity work.p4_deparser_frame_head
    generic map (
      lanes          => lanes,
      beats          => fetch_beats,
      sideband_width => decided'length,
      user_width     => user_width,
      latency        => fetch_latency
    )
    port map (
      clk        => clk,
      rst        => rst,
      s_valid    => taken_valid,
      s_last     => taken_last,
      s_data     => taken_data,
      s_sideband => taken_verdict,
      m_head     => fetch_head,
      m_sideband => head_verdict,
      m_write    => write_phv,
      m_publish  => publish_phv,
      m_user     => fetched(user_width - 1 downto 0)
    );

  verdict                                 <= head_verdict(head_verdict'high downto user_width);
  fetched(fetched'high downto user_width) <= fetch_fields;

  phvs : entity work.p4_deparser_queue
    generic map (
      entries       => fetch_beats + 3 + sink_delay,
      write_latency => fetch_latency + 3,
      control_width => flags_width,
      data_width    => fetched'length
    )
    port map (
      clk            => clk,
      rst            => rst,
      s_room         => phv_room,
      s_write        => write_phv,
      s_control      => fetch_flags,
      s_data         => fetched,
      s_publish      => publish_phv,
      m_valid        => m_phv_tvalid,
      m_ready        => m_phv_tready,
      m_control      => m_phv_flags,
      m_data         => phv,
      m_load         => open,
      m_next_control => open
    );

  m_phv_fields <= phv(phv'high downto user_width);
  m_phv_tuser  <= phv(user_width - 1 downto 0);

  payloads : entity work.p4_deparser_payload_output
    generic map (
      lanes         => lanes,
      offset_width  => offset_width,
      shift_latency => align_latency,
      entries       => fetch_beats + fetch_latency + 3 + sink_delay,
      keep_empty    => false
    )
    port map (
      clk         => clk,
      rst         => rst,
      s_room      => payload_room,
      s_first     => first,
      s_valid     => take,
      s_last      => frame_ending.last,
      s_error     => frame_ending.marked,
      s_kept      => frame_ending.kept,
      s_offset    => offset,
      s_late_data => taken_data,
      beats       => align_beats,
      shifted     => align_payload,
      m_tvalid    => m_payload_tvalid,
      m_tready    => m_payload_tready,
      m_tdata     => m_payload_tdata,
      m_tkeep     => m_payload_tkeep,
      m_tlast     => m_payload_tlast,
      m_error     => m_payload_error
    );

end architecture rtl;
