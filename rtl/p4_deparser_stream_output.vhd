-- Turns the last stage's beats and bytes into the AXI4-Stream of packets.
--
-- Dropped, unsupported and empty packets pass through the stages like any other and end here,
-- which keeps the check of the header set off the ready path.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_stream_output is
  generic (
    lanes          : positive;
    user_width     : positive;
    register_ready : boolean
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;
    -- Low while the sink stalls a beat. It freezes the whole deparser.
    advance : out   std_logic;

    in_beat      : in    beat_t;
    in_user      : in    std_logic_vector(user_width - 1 downto 0);
    in_supported : in    std_logic;
    -- From the last stage's register, one cycle behind in_beat.
    in_data : in    std_logic_vector(8 * lanes - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;

    unsupported_headers : out   std_logic
  );
end entity p4_deparser_stream_output;

architecture rtl of p4_deparser_stream_output is

  -- Every fourth lane is decoded, and the others follow from those on either side and the low
  -- two bits. That takes one LUT per lane.
  function kept_lanes (beat : beat_t) return std_logic_vector is
    variable fourth : std_logic_vector(lanes / 4 + 1 downto 0);
    variable result : std_logic_vector(lanes - 1 downto 0);
  begin
    for index in fourth'range loop
      fourth(index) := not beat.last or (at_least(beat.last_lane, 4 * index) and not beat.empty);
    end loop;
    for lane in result'range loop
      result(lane) := fourth(lane / 4 + 1) or
                      (fourth(lane / 4) and at_least(beat.last_lane(1 downto 0), lane mod 4));
    end loop;
    return result;
  end function kept_lanes;

  signal valid     : std_logic;
  signal ready     : std_logic;
  signal keep      : std_logic_vector(lanes - 1 downto 0);
  signal last      : std_logic;
  signal user      : std_logic_vector(user_width - 1 downto 0);
  signal bad_frame : std_logic;
  signal in_packet : std_logic;
  signal moving    : std_logic;

begin

  moving  <= ready or not valid;
  advance <= moving;

  emit : process (clk) is
    variable wanted : std_logic;
  begin
    if rising_edge(clk) then
      wanted := in_beat.valid and not in_beat.drop;

      if (moving = '1') then
        valid     <= wanted and in_supported and (in_packet or not in_beat.empty);
        in_packet <= (in_beat.valid and not in_beat.last) or (in_packet and not in_beat.valid);
        last      <= in_beat.last;
        user      <= in_user;
        bad_frame <= in_beat.bad_frame and in_beat.last;
        keep      <= kept_lanes(in_beat);
      end if;

      unsupported_headers <= moving and wanted and in_beat.last and not in_supported;

      if (rst = '1') then
        valid               <= '0';
        in_packet           <= '0';
        unsupported_headers <= '0';
      end if;
    end if;
  end process emit;

  direct : if not register_ready generate
    ready    <= m_tready;
    m_tvalid <= valid;
    m_tdata  <= in_data;
    m_tkeep  <= keep;
    m_tlast  <= last;
    m_tuser  <= user;
    m_error  <= bad_frame;
  end generate direct;

  buffered : if register_ready generate
    signal offered : std_logic_vector(9 * lanes + user_width + 1 downto 0);
    signal shown   : std_logic_vector(offered'range);
  begin
    offered <= bad_frame & last & user & keep & in_data;

    skid : entity work.p4_deparser_skid_buffer
      generic map (
        width => offered'length
      )
      port map (
        clk     => clk,
        rst     => rst,
        s_valid => valid,
        s_ready => ready,
        s_data  => offered,
        m_valid => m_tvalid,
        m_ready => m_tready,
        m_data  => shown
      );

    m_tdata <= shown(8 * lanes - 1 downto 0);
    m_tkeep <= shown(9 * lanes - 1 downto 8 * lanes);
    m_tuser <= shown(9 * lanes + user_width - 1 downto 9 * lanes);
    m_tlast <= shown(shown'high - 1);
    m_error <= shown(shown'high);
  end generate buffered;

end architecture rtl;
