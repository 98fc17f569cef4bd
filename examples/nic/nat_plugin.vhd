-- Source NAT, with the streams and the reset of a plugin for OpenNIC's 250 MHz box.
--
-- Frames from the host are parsed, edited as nat.p4's ingress edits them, and deparsed with new
-- checksums. Frames from the wire pass through. It has not run in the shell or on a board.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.nat_pkg.all;

entity nat_plugin is
  port (
    -- From the host to the wire
    s_axis_qdma_h2c_tvalid     : in    std_logic;
    s_axis_qdma_h2c_tready     : out   std_logic;
    s_axis_qdma_h2c_tdata      : in    std_logic_vector(511 downto 0);
    s_axis_qdma_h2c_tkeep      : in    std_logic_vector(63 downto 0);
    s_axis_qdma_h2c_tlast      : in    std_logic;
    s_axis_qdma_h2c_tuser_size : in    std_logic_vector(15 downto 0);
    s_axis_qdma_h2c_tuser_src  : in    std_logic_vector(15 downto 0);
    s_axis_qdma_h2c_tuser_dst  : in    std_logic_vector(15 downto 0);

    m_axis_adap_tx_250mhz_tvalid     : out   std_logic;
    m_axis_adap_tx_250mhz_tready     : in    std_logic;
    m_axis_adap_tx_250mhz_tdata      : out   std_logic_vector(511 downto 0);
    m_axis_adap_tx_250mhz_tkeep      : out   std_logic_vector(63 downto 0);
    m_axis_adap_tx_250mhz_tlast      : out   std_logic;
    m_axis_adap_tx_250mhz_tuser_size : out   std_logic_vector(15 downto 0);
    m_axis_adap_tx_250mhz_tuser_src  : out   std_logic_vector(15 downto 0);
    m_axis_adap_tx_250mhz_tuser_dst  : out   std_logic_vector(15 downto 0);

    -- From the wire to the host
    s_axis_adap_rx_250mhz_tvalid     : in    std_logic;
    s_axis_adap_rx_250mhz_tready     : out   std_logic;
    s_axis_adap_rx_250mhz_tdata      : in    std_logic_vector(511 downto 0);
    s_axis_adap_rx_250mhz_tkeep      : in    std_logic_vector(63 downto 0);
    s_axis_adap_rx_250mhz_tlast      : in    std_logic;
    s_axis_adap_rx_250mhz_tuser_size : in    std_logic_vector(15 downto 0);
    s_axis_adap_rx_250mhz_tuser_src  : in    std_logic_vector(15 downto 0);
    s_axis_adap_rx_250mhz_tuser_dst  : in    std_logic_vector(15 downto 0);

    m_axis_qdma_c2h_tvalid     : out   std_logic;
    m_axis_qdma_c2h_tready     : in    std_logic;
    m_axis_qdma_c2h_tdata      : out   std_logic_vector(511 downto 0);
    m_axis_qdma_c2h_tkeep      : out   std_logic_vector(63 downto 0);
    m_axis_qdma_c2h_tlast      : out   std_logic;
    m_axis_qdma_c2h_tuser_size : out   std_logic_vector(15 downto 0);
    m_axis_qdma_c2h_tuser_src  : out   std_logic_vector(15 downto 0);
    m_axis_qdma_c2h_tuser_dst  : out   std_logic_vector(15 downto 0);

    mod_rstn     : in    std_logic;
    mod_rst_done : out   std_logic;
    axis_aclk    : in    std_logic
  );
end entity nat_plugin;

architecture rtl of nat_plugin is

  constant public_address : std_logic_vector(31 downto 0) := x"cb007101"; -- 203.0.113.1

  -- tuser_dst has one bit for each PCIe function from bit 0, and for each port from bit 6.
  constant to_function_0 : std_logic_vector(15 downto 0) := x"0001";
  constant to_port_0     : std_logic_vector(15 downto 0) := x"0040";

  constant reset_cycles : positive := 256;

  signal reset_seen : std_logic                           := '1';
  signal reset_left : natural range 0 to reset_cycles - 1 := reset_cycles - 1;
  signal rst        : std_logic                           := '1';

  signal frame_tready  : std_logic;
  signal packet_tvalid : std_logic;

  signal phv_tvalid       : std_logic;
  signal phv_tready       : std_logic;
  signal phv_tdata        : std_logic_vector(495 downto 0);
  signal phv_edited       : std_logic_vector(phv_tdata'range);
  signal phv_header_valid : std_logic_vector(3 downto 0);
  signal phv_has_payload  : std_logic;
  signal phv_tuser        : std_logic_vector(15 downto 0);
  signal phv_metadata     : std_logic_vector(nat_metadata_width - 1 downto 0);

  signal payload_tvalid : std_logic;
  signal payload_tready : std_logic;
  signal payload_tdata  : std_logic_vector(511 downto 0);
  signal payload_tkeep  : std_logic_vector(63 downto 0);
  signal payload_tlast  : std_logic;

begin

  -- mod_rstn comes from the shell's 125 MHz clock, which is related to this one. It is low for one
  -- such cycle. The shell resets the streams' other ends two of them later, for about 100. Ours must
  -- last into that, or the rest of a frame that was cut would be taken for the start of the next.
  reset : process (axis_aclk) is
  begin
    if rising_edge(axis_aclk) then
      reset_seen   <= not mod_rstn;
      mod_rst_done <= mod_rstn and not (reset_seen or rst);

      if (reset_seen = '1') then
        reset_left <= reset_cycles - 1;
        rst        <= '1';
      elsif (reset_left > 0) then
        reset_left <= reset_left - 1;
      else
        rst <= '0';
      end if;
    end if;
  end process reset;

  -- No frame passes until the reset is done.
  s_axis_qdma_h2c_tready       <= frame_tready and not rst;
  m_axis_adap_tx_250mhz_tvalid <= packet_tvalid and not rst;

  parser : entity work.nat_parser
    generic map (
      user_width => 16
    )
    port map (
      clk                => axis_aclk,
      rst                => rst,
      s_frame_tvalid     => s_axis_qdma_h2c_tvalid,
      s_frame_tready     => frame_tready,
      s_frame_tdata      => s_axis_qdma_h2c_tdata,
      s_frame_tkeep      => s_axis_qdma_h2c_tkeep,
      s_frame_tlast      => s_axis_qdma_h2c_tlast,
      s_frame_tuser      => s_axis_qdma_h2c_tuser_src,
      m_phv_tvalid       => phv_tvalid,
      m_phv_tready       => phv_tready,
      m_phv_tdata        => phv_tdata,
      m_phv_header_valid => phv_header_valid,
      m_phv_has_payload  => phv_has_payload,
      m_phv_tuser        => phv_tuser,
      m_phv_metadata     => phv_metadata,
      m_payload_tvalid   => payload_tvalid,
      m_payload_tready   => payload_tready,
      m_payload_tdata    => payload_tdata,
      m_payload_tkeep    => payload_tkeep,
      m_payload_tlast    => payload_tlast
    );

  -- An invalid header is not emitted, so it does no harm to edit one.
  edit : process (phv_tdata, phv_header_valid) is
    variable phv : nat_phv_t;
  begin
    phv := to_nat_phv(phv_tdata, phv_header_valid);

    phv.ipv4.src_addr := public_address;
    phv.tcp.src_port  := phv.tcp.src_port or x"c000";
    phv.udp.src_port  := phv.udp.src_port or x"c000";

    phv_edited <= to_tdata(phv);
  end process edit;

  deparser : entity work.nat
    generic map (
      user_width => 16
    )
    port map (
      clk                => axis_aclk,
      rst                => rst,
      s_phv_tvalid       => phv_tvalid,
      s_phv_tready       => phv_tready,
      s_phv_tdata        => phv_edited,
      s_phv_header_valid => phv_header_valid,
      s_phv_has_payload  => phv_has_payload,
      s_phv_tuser        => phv_tuser,
      s_phv_metadata     => phv_metadata,
      s_payload_tvalid   => payload_tvalid,
      s_payload_tready   => payload_tready,
      s_payload_tdata    => payload_tdata,
      s_payload_tkeep    => payload_tkeep,
      s_payload_tlast    => payload_tlast,
      m_packet_tvalid    => packet_tvalid,
      m_packet_tready    => m_axis_adap_tx_250mhz_tready,
      m_packet_tdata     => m_axis_adap_tx_250mhz_tdata,
      m_packet_tkeep     => m_axis_adap_tx_250mhz_tkeep,
      m_packet_tlast     => m_axis_adap_tx_250mhz_tlast,
      m_packet_length    => m_axis_adap_tx_250mhz_tuser_size,
      m_packet_tuser     => m_axis_adap_tx_250mhz_tuser_src
    );

  m_axis_adap_tx_250mhz_tuser_dst <= to_port_0;

  m_axis_qdma_c2h_tvalid       <= s_axis_adap_rx_250mhz_tvalid;
  s_axis_adap_rx_250mhz_tready <= m_axis_qdma_c2h_tready;
  m_axis_qdma_c2h_tdata        <= s_axis_adap_rx_250mhz_tdata;
  m_axis_qdma_c2h_tkeep        <= s_axis_adap_rx_250mhz_tkeep;
  m_axis_qdma_c2h_tlast        <= s_axis_adap_rx_250mhz_tlast;
  m_axis_qdma_c2h_tuser_size   <= s_axis_adap_rx_250mhz_tuser_size;
  m_axis_qdma_c2h_tuser_src    <= s_axis_adap_rx_250mhz_tuser_src;
  m_axis_qdma_c2h_tuser_dst    <= to_function_0;

end architecture rtl;
