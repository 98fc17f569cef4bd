-- Lays the first beats of each frame side by side. That is the frame's head, and a pipeline
-- works on it in the cycle after the beat that completes it or ends the frame.
--
-- Each beat has registers of its own, so no selector is needed. Past the end of a short frame they
-- hold bytes of earlier ones.

library ieee;
  use ieee.std_logic_1164.all;

entity p4_deparser_frame_head is
  generic (
    lanes          : positive;
    beats          : positive;
    sideband_width : positive;
    -- The low bits of the sideband that go round the pipeline, and the cycles that it takes.
    user_width : positive;
    latency    : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_valid : in    std_logic;
    s_last  : in    std_logic;
    s_data  : in    std_logic_vector(8 * lanes - 1 downto 0);
    -- Read on the first beat. It stays on m_sideband until the cycle after the frame's last.
    s_sideband : in    std_logic_vector(sideband_width - 1 downto 0);

    m_head     : out   std_logic_vector(8 * lanes * beats - 1 downto 0);
    m_sideband : out   std_logic_vector(sideband_width - 1 downto 0);

    -- With the pipeline's result.
    m_write : out   std_logic;
    m_user  : out   std_logic_vector(user_width - 1 downto 0);
    -- When m_write would have come, had a short frame gone on. This makes the latency fixed.
    m_publish : out   std_logic
  );
end entity p4_deparser_frame_head;

architecture rtl of p4_deparser_frame_head is

  -- The place of the next beat, one-hot. All zeros once the head is complete.
  -- vsg_disable_next_line signal_007
  signal place   : std_logic_vector(0 to beats - 1) := (others => '0');
  signal filling : std_logic;
  -- For each frame that has ended, the beat at which it would be now.
  signal ended : std_logic_vector(0 to beats - 1);

  signal gathered     : std_logic;
  signal strobes      : std_logic_vector(1 downto 0);
  signal late_strobes : std_logic_vector(1 downto 0);
  signal sideband     : std_logic_vector(s_sideband'range);

begin

  m_sideband <= sideband;

  -- A place takes whatever comes until its beat does, so its enable is a bare register.

  each_place : for beat in place'range generate

    -- No result needs this initial value or place's. They keep 'U' out of invalid headers.
    -- vsg_disable_next_line signal_007
    signal bytes : std_logic_vector(s_data'range) := (others => '0');

  begin

    gather : process (clk) is
    begin
      if rising_edge(clk) then
        if (place(beat) = '1') then
          bytes <= s_data;
        end if;
      end if;
    end process gather;

    m_head(8 * lanes * (beat + 1) - 1 downto 8 * lanes * beat) <= bytes;

  end generate each_place;

  follow : process (clk) is
    variable complete : std_logic_vector(place'range);
  begin
    if rising_edge(clk) then
      complete            := place and (place'range => s_valid and s_last);
      complete(beats - 1) := place(beats - 1) and s_valid;

      ended(0) <= complete(0);
      for beat in 1 to beats - 1 loop
        ended(beat) <= complete(beat) or ended(beat - 1);
      end loop;

      gathered <= s_valid and (place(beats - 1) or (filling and s_last));

      if (place(0) = '1') then
        sideband <= s_sideband;
      end if;

      if (s_valid = '1') then
        place(0) <= s_last;
        for beat in 1 to beats - 1 loop
          place(beat) <= place(beat - 1) and not s_last;
        end loop;
        filling <= s_last or (filling and not place(beats - 1));
      end if;

      if (rst = '1') then
        place    <= (others => '0');
        place(0) <= '1';
        filling  <= '1';
        ended    <= (others => '0');
        gathered <= '0';
      end if;
    end if;
  end process follow;

  delay_strobes : entity work.p4_deparser_delay_line
    generic map (
      width  => 2,
      cycles => latency
    )
    port map (
      clk   => clk,
      rst   => rst,
      early => strobes,
      late  => late_strobes
    );

  strobes   <= gathered & ended(beats - 1);
  m_write   <= late_strobes(1);
  m_publish <= late_strobes(0);

  delay_user : entity work.p4_deparser_delay_line
    generic map (
      width  => user_width,
      cycles => latency
    )
    port map (
      clk   => clk,
      rst   => '0',
      early => sideband(m_user'range),
      late  => m_user
    );

end architecture rtl;
