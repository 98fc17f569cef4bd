-- The end of a deparser with a buffer, in place of p4_deparser_packet_output.
--
-- The data path never stalls. When the buffer has no room, the control path starts no more beats,
-- and those that are under way still fit. So no path runs from m_tready to an input's tready.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_buffered_output is
  generic (
    -- As on p4_deparser_buffer.
    lanes           : positive;
    user_width      : positive;
    max_length      : positive;
    drop_bad_frames : boolean;
    address_bits    : positive;
    patch_delay     : positive         := 1;
    patch_bits      : positive         := 1;
    position_bits   : positive         := 1;
    patch_lanes     : std_logic_vector := "0";
    -- As on p4_deparser_payload_sum, which 1 leaves out.
    sum_bits : positive := 1
  );
  port (
    clk     : in    std_logic;
    rst     : in    std_logic;
    advance : out   std_logic;

    -- As on p4_deparser_packet_output.
    in_beat      : in    beat_t;
    in_ready     : out   std_logic;
    in_user      : in    std_logic_vector(user_width - 1 downto 0);
    in_supported : in    std_logic;
    in_data      : in    std_logic_vector(8 * lanes - 1 downto 0);

    -- To and from the checksums. The first two go with in_data.
    beat_leaves   : out   std_logic;
    payload_start : in    std_logic_vector(position_bits - 1 downto 0);
    payload_sum   : out   std_logic_vector(sum_bits - 1 downto 0);
    patches       : in    std_logic_vector(patch_bits - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;
    m_length : out   std_logic_vector(15 downto 0);

    unsupported_headers : out   std_logic;
    oversize            : out   std_logic
  );
end entity p4_deparser_buffered_output;

architecture rtl of p4_deparser_buffered_output is

  signal room      : std_logic;
  signal is_new    : std_logic;
  signal valid     : std_logic;
  signal keep      : std_logic_vector(lanes - 1 downto 0);
  signal last      : std_logic;
  signal user      : std_logic_vector(user_width - 1 downto 0);
  signal bad_frame : std_logic;

begin

  advance     <= '1';
  in_ready    <= room;
  is_new      <= room when rising_edge(clk);
  beat_leaves <= valid;

  beats : entity work.p4_deparser_beat_output
    generic map (
      lanes      => lanes,
      user_width => user_width
    )
    port map (
      clk                 => clk,
      rst                 => rst,
      advance             => '1',
      in_beat             => in_beat,
      in_is_new           => is_new,
      in_user             => in_user,
      in_supported        => in_supported,
      next_valid          => open,
      out_valid           => valid,
      out_keep            => keep,
      out_last            => last,
      out_user            => user,
      out_bad_frame       => bad_frame,
      unsupported_headers => unsupported_headers
    );

  no_sum : if sum_bits = 1 generate
    payload_sum <= (others => '0');
  end generate no_sum;

  with_sum : if sum_bits > 1 generate

    adder : entity work.p4_deparser_payload_sum
      generic map (
        lanes         => lanes,
        position_bits => position_bits,
        sum_bits      => sum_bits
      )
      port map (
        clk      => clk,
        rst      => rst,
        in_valid => valid,
        in_data  => in_data,
        in_keep  => keep,
        in_last  => last,
        in_start => payload_start,
        sum      => payload_sum
      );

  end generate with_sum;

  store : entity work.p4_deparser_buffer
    generic map (
      lanes           => lanes,
      user_width      => user_width,
      max_length      => max_length,
      drop_bad_frames => drop_bad_frames,
      address_bits    => address_bits,
      room_delay      => 2,
      patch_delay     => patch_delay,
      patch_bits      => patch_bits,
      position_bits   => position_bits,
      patch_lanes     => patch_lanes
    )
    port map (
      clk        => clk,
      rst        => rst,
      room       => room,
      in_valid   => valid,
      in_data    => in_data,
      in_keep    => keep,
      in_last    => last,
      in_user    => user,
      in_error   => bad_frame,
      in_patches => patches,
      m_tvalid   => m_tvalid,
      m_tready   => m_tready,
      m_tdata    => m_tdata,
      m_tkeep    => m_tkeep,
      m_tlast    => m_tlast,
      m_tuser    => m_tuser,
      m_error    => m_error,
      m_length   => m_length,
      oversize   => oversize
    );

end architecture rtl;
