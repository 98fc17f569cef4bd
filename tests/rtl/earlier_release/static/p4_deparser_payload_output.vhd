-- Makes a stream of what follows an offset in each frame. All of the aligner but its selectors.
--
-- A beat of the payload is cut from two beats of the frame, so it is written when the second comes.
-- What is left of the frame's last beat is written one cycle later. That cycle is always free,
-- because the first beat of the next frame completes nothing.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_parser_pkg.all;

entity p4_deparser_payload_output is
  generic (
    lanes : positive;
    -- More than the bits of a lane's number.
    offset_width : positive;
    -- From beats to shifted: 2 or more.
    shift_latency : positive;
    -- The beats that can wait for the sink while s_room stays high.
    entries : positive;
    -- Whether a frame with no byte left and no error mark still gives an empty beat.
    keep_empty : boolean
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    -- s_valid may follow s_room by a cycle.
    s_room   : out   std_logic;
    s_first  : out   std_logic;
    s_valid  : in    std_logic;
    s_last   : in    std_logic;
    s_kept   : in    std_logic_vector(bits_for(lanes) downto 0);
    s_error  : in    std_logic;
    s_offset : in    std_logic_vector(offset_width - 1 downto 0);
    -- One cycle after the others.
    s_late_data : in    std_logic_vector(8 * lanes - 1 downto 0);

    -- s_late_data, above the beat before it. The selectors start at the offset's lane.
    beats   : out   std_logic_vector(16 * lanes - 1 downto 0);
    shifted : in    std_logic_vector(8 * lanes - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_error  : out   std_logic
  );
end entity p4_deparser_payload_output;

architecture rtl of p4_deparser_payload_output is

  constant lane_bits : natural := bits_for(lanes);

  -- A number of lanes, or a lane's number below one more bit.

  subtype count_t is std_logic_vector(lane_bits downto 0);

  constant lane_mask : count_t := to_bits(lanes - 1, count_t'length);

  -- A beat in the queue: last, error, empty, and its highest kept lane.

  subtype ending_t is std_logic_vector(lane_bits + 2 downto 0);

  signal first   : std_logic;
  signal earlier : std_logic_vector(s_late_data'range);

  -- The beat, one cycle on.
  signal valid_1      : std_logic;
  signal last_1       : std_logic;
  signal error_1      : std_logic;
  signal kept_1       : count_t;
  signal start_lane   : count_t;
  signal beats_to_go  : std_logic_vector(offset_width - lane_bits - 1 downto 0);
  signal after_offset : std_logic;
  signal past_start   : std_logic;

  -- Two cycles on. The top bit of top_2 says that the beat goes on past start_lane.
  signal completes_2 : std_logic;
  signal ends_2      : std_logic;
  signal inside_2    : std_logic;
  signal error_2     : std_logic;
  signal top_2       : count_t;

  -- The rest of a last beat.
  signal rest_valid  : std_logic;
  signal rest_ending : ending_t;

  signal write       : std_logic_vector(0 downto 0);
  signal ending      : ending_t;
  signal late_write  : std_logic_vector(0 downto 0);
  signal late_ending : ending_t;

  signal load        : std_logic;
  signal next_ending : ending_t;
  signal m_ending    : ending_t;

  function to_ending (last, marked, empty : std_logic; top : count_t) return ending_t is
    variable result : ending_t;
  begin
    result(count_t'range)                   := top;
    result(result'high downto count_t'high) := to_vector(last) & marked & empty;
    return result;
  end function to_ending;

begin

  s_first      <= first;
  beats        <= s_late_data & earlier;
  after_offset <= not any(beats_to_go);

  follow_frame : process (clk) is
  begin
    if rising_edge(clk) then
      valid_1 <= s_valid;
      last_1  <= s_last;
      error_1 <= s_error;
      kept_1  <= s_kept;

      if (first = '1') then
        start_lane  <= s_offset(count_t'range) and lane_mask;
        beats_to_go <= s_offset(s_offset'high downto lane_bits);
      elsif (s_valid = '1') then
        beats_to_go <= counted(beats_to_go, '0', not after_offset);
      end if;

      if (s_valid = '1') then
        first <= s_last;
      end if;

      past_start <= after_offset and not first;

      if (valid_1 = '1') then
        earlier <= s_late_data;
      end if;

      if (rst = '1') then
        first   <= '1';
        valid_1 <= '0';
      end if;
    end if;
  end process follow_frame;

  cut : process (clk) is
    variable spills : std_logic;
  begin
    if rising_edge(clk) then
      completes_2 <= valid_1 and past_start;
      ends_2      <= valid_1 and last_1;
      inside_2    <= after_offset;
      error_2     <= error_1;
      top_2       <= sum(kept_1, start_lane xor lane_mask, '0')(count_t'range);

      spills := inside_2 and top_2(top_2'high);

      rest_valid <= ends_2 and (spills or (error_2 and not completes_2));
      if (keep_empty) then
        rest_valid <= ends_2 and (spills or not completes_2);
      end if;
      rest_ending <= to_ending('1', error_2, not spills, top_2 and (top_2'range => spills));

      write(0) <= completes_2 or rest_valid;
      if (rest_valid = '1') then
        ending <= rest_ending;
      elsif (ends_2 = '1' and spills = '0') then
        ending <= to_ending('1', error_2, '0', top_2);
      else
        ending <= to_ending('0', '0', '0', lane_mask);
      end if;

      if (rst = '1') then
        completes_2 <= '0';
        ends_2      <= '0';
        rest_valid  <= '0';
        write       <= "0";
      end if;
    end if;
  end process cut;

  delay_write : entity work.p4_deparser_delay_line
    generic map (
      width  => 1,
      cycles => shift_latency - 2
    )
    port map (
      clk   => clk,
      rst   => rst,
      early => write,
      late  => late_write
    );

  delay_ending : entity work.p4_deparser_delay_line
    generic map (
      width  => ending_t'length,
      cycles => shift_latency - 2
    )
    port map (
      clk   => clk,
      rst   => '0',
      early => ending,
      late  => late_ending
    );

  queue : entity work.p4_deparser_queue
    generic map (
      entries       => entries,
      write_latency => shift_latency + 3,
      control_width => ending_t'length,
      data_width    => 8 * lanes
    )
    port map (
      clk            => clk,
      rst            => rst,
      s_room         => s_room,
      s_write        => late_write(0),
      s_control      => late_ending,
      s_data         => shifted,
      s_publish      => late_write(0),
      m_valid        => m_tvalid,
      m_ready        => m_tready,
      m_control      => m_ending,
      m_data         => m_tdata,
      m_load         => load,
      m_next_control => next_ending
    );

  m_tlast <= m_ending(lane_bits + 2);
  m_error <= m_ending(lane_bits + 1);

  decode_keep : process (clk) is
  begin
    if rising_edge(clk) then
      if (load = '1') then
        m_tkeep(0) <= not next_ending(lane_bits);
        for lane in 1 to lanes - 1 loop
          m_tkeep(lane) <= at_least(next_ending(count_t'range) and lane_mask, lane);
        end loop;
      end if;
    end if;
  end process decode_keep;

end architecture rtl;
