-- The buffer's output. It has four steps, which stall together:
--   1  read a packet's descriptor
--   2  count through its beats
--   3  read a beat
--   4  patch the beat, and hold it on the ports

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_buffer_reader is
  generic (
    lanes         : positive;
    user_width    : positive;
    beat_bits     : positive;
    patch_count   : natural;
    position_bits : positive;
    patch_lanes   : std_logic_vector
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    -- Each memory is read in the cycles in which its enable is high, and moves on with its take.
    descriptor_ready  : in    std_logic;
    descriptor_enable : out   std_logic;
    descriptor_take   : out   std_logic;
    one_beat          : in    std_logic;
    final_byte        : in    unsigned(15 downto 0);
    user              : in    std_logic_vector(user_width - 1 downto 0);
    bad_frame         : in    std_logic;
    patches           : in    std_logic_vector;

    data_enable : out   std_logic;
    data_take   : out   std_logic;
    data        : in    std_logic_vector(8 * lanes - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;
    m_length : out   std_logic_vector(15 downto 0)
  );
end entity p4_deparser_buffer_reader;

architecture rtl of p4_deparser_buffer_reader is

  constant lane_bits : natural := bits_for(lanes);

  signal moving      : std_logic;
  signal next_packet : std_logic;
  signal fetching    : std_logic;
  signal valid       : std_logic_vector(1 to 4);

  -- A signal that ends in N belongs to step N.
  signal last_2       : std_logic;
  signal beat_2       : unsigned(beat_bits - 1 downto 0);
  signal beats_left_2 : unsigned(beat_bits - 1 downto 0);
  signal final_byte_2 : unsigned(15 downto 0);
  signal user_2       : std_logic_vector(user'range);
  signal bad_frame_2  : std_logic;
  signal patches_2    : std_logic_vector(patches'range);

  signal last_3      : std_logic;
  signal top_lane_3  : unsigned(lane_bits downto 0);
  signal length_3    : unsigned(15 downto 0);
  signal user_3      : std_logic_vector(user'range);
  signal bad_frame_3 : std_logic;
  signal data_3      : std_logic_vector(data'range);

begin

  moving      <= m_tready or not valid(4);
  next_packet <= last_2 or not valid(2);
  fetching    <= moving and (next_packet or not valid(1));

  descriptor_enable <= fetching;
  descriptor_take   <= fetching and descriptor_ready;
  data_enable       <= moving;
  data_take         <= moving and valid(2);
  m_tvalid          <= valid(4);

  follow_steps : process (clk) is
  begin
    if rising_edge(clk) then
      if (fetching = '1') then
        valid(1) <= descriptor_ready;
      end if;

      if (moving = '1') then
        valid(2 to 4) <= (valid(1) or not next_packet) & valid(2 to 3);
      end if;

      if (rst = '1') then
        valid <= (others => '0');
      end if;
    end if;
  end process follow_steps;

  count_beats : process (clk) is
  begin
    if rising_edge(clk) then
      if ((moving and next_packet) = '1') then
        last_2       <= one_beat;
        beat_2       <= (others => '0');
        beats_left_2 <= resize(final_byte(15 downto lane_bits), beat_bits);
        final_byte_2 <= final_byte;
        user_2       <= user;
        bad_frame_2  <= bad_frame;
        patches_2    <= patches;
      elsif (moving = '1') then
        last_2       <= not any(std_logic_vector(beats_left_2 xor to_unsigned(1, beat_bits)));
        beat_2       <= beat_2 + 1;
        beats_left_2 <= beats_left_2 - 1;
      end if;
    end if;
  end process count_beats;

  emit_beats : process (clk) is
  begin
    if rising_edge(clk) then
      if (moving = '1') then
        last_3      <= last_2;
        length_3    <= final_byte_2 + 1;
        user_3      <= user_2;
        bad_frame_3 <= bad_frame_2 and last_2;
        top_lane_3  <= to_unsigned(lanes - 1, lane_bits + 1);
        if (last_2 = '1') then
          top_lane_3 <= to_unsigned(lanes - 1, lane_bits + 1) and final_byte_2(lane_bits downto 0);
        end if;

        m_tdata  <= data_3;
        m_tlast  <= last_3;
        m_error  <= bad_frame_3;
        m_length <= std_logic_vector(length_3);
        for lane in m_tkeep'range loop
          m_tkeep(lane) <= at_least(std_logic_vector(top_lane_3), lane);
        end loop;
      end if;

      -- Protocol checkers want tuser defined even between packets.
      if (rst = '1') then
        m_tuser <= (others => '0');
      elsif ((moving and valid(3)) = '1') then
        m_tuser <= user_3;
      end if;
    end if;
  end process emit_beats;

  as_stored : if patch_count = 0 generate
    data_3 <= data;
  end generate as_stored;

  patched : if patch_count > 0 generate

    patcher : entity work.p4_deparser_patcher
      generic map (
        lanes         => lanes,
        beat_bits     => beat_bits,
        patch_count   => patch_count,
        position_bits => position_bits,
        patch_lanes   => patch_lanes
      )
      port map (
        clk      => clk,
        enable   => moving,
        beat     => beat_2,
        patches  => patches_2,
        in_data  => data,
        out_data => data_3
      );

  end generate patched;

end architecture rtl;
