-- Pads short packets with zeros. It takes one cycle, and stalls its source only while it adds beats.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_padder is
  generic (
    lanes      : positive;
    user_width : positive;
    min_length : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_tvalid : in    std_logic;
    s_tready : out   std_logic;
    s_tdata  : in    std_logic_vector(8 * lanes - 1 downto 0);
    s_tkeep  : in    std_logic_vector(lanes - 1 downto 0);
    s_tlast  : in    std_logic;
    s_tuser  : in    std_logic_vector(user_width - 1 downto 0);
    s_error  : in    std_logic;
    s_length : in    std_logic_vector(15 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;
    m_length : out   std_logic_vector(15 downto 0)
  );
end entity p4_deparser_padder;

architecture rtl of p4_deparser_padder is

  -- Where the shortest packet ends.
  constant final_beat : natural := (min_length - 1) / lanes;
  constant final_lane : natural := (min_length - 1) mod lanes;

  constant shortest : std_logic_vector(15 downto 0) := std_logic_vector(to_unsigned(min_length, 16));

  signal valid  : std_logic;
  signal moving : std_logic;

  -- The number of the next beat, as a 1 that moves up and then out. That takes no LUTs.
  signal beat         : std_logic_vector(final_beat downto 0);
  signal before_final : std_logic;

  -- The packet has ended at the source, with this error mark.
  signal padding   : std_logic;
  signal bad_frame : std_logic;
  signal last      : std_logic;

begin

  moving   <= m_tready or not valid;
  s_tready <= moving and not padding;
  m_tvalid <= valid;
  last     <= (s_tlast or padding) and not before_final;

  count_beats : process (clk) is
    variable following : std_logic_vector(beat'range);
  begin
    if rising_edge(clk) then
      if (moving = '1') then
        valid <= s_tvalid or padding;
      end if;

      if ((moving and (s_tvalid or padding)) = '1') then
        following    := bits_of(beat & '0', 0, beat'length, beat'length);
        beat         <= following;
        before_final <= before_final and not following(final_beat);
        padding      <= before_final and (s_tlast or padding);
      end if;

      if ((rst or (moving and (s_tvalid or padding) and last)) = '1') then
        beat    <= (others => '0');
        beat(0) <= '1';
        if (final_beat > 0) then
          before_final <= '1';
        else
          before_final <= '0';
        end if;
      end if;

      if (rst = '1') then
        valid   <= '0';
        padding <= '0';
      end if;
    end if;
  end process count_beats;

  fill_beat : process (clk) is
    variable kept : std_logic;
  begin
    if rising_edge(clk) then
      if (moving = '1') then
        m_tdata <= s_tdata;
        for lane in 0 to lanes - 1 loop
          kept := s_tkeep(lane) and not padding;
          if (lane <= final_lane) then
            m_tkeep(lane) <= kept or before_final or beat(final_beat);
          else
            m_tkeep(lane) <= kept or before_final;
          end if;
        end loop;
        m_tlast <= last;

        if (padding = '1') then
          m_error <= bad_frame and last;
        else
          m_error   <= s_error and last;
          bad_frame <= s_error;
          m_length  <= mux(at_least(s_length, min_length), shortest, s_length);
        end if;
      end if;

      -- Protocol checkers want tuser defined even between packets.
      if (rst = '1') then
        m_tuser <= (others => '0');
      elsif ((moving and not padding) = '1') then
        m_tuser <= s_tuser;
      end if;

      -- Apart from the enable, so that tools make this the registers' reset.
      for lane in 0 to least_of(lanes, min_length) - 1 loop
        if ((moving and (padding or not s_tkeep(lane))) = '1') then
          m_tdata(8 * lane + 7 downto 8 * lane) <= (others => '0');
        end if;
      end loop;
    end if;
  end process fill_beat;

end architecture rtl;
