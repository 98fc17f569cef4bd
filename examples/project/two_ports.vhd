-- Two deparsers in one design. The uplink's PHV comes from outside, as it would from a P4
-- pipeline. The beacon's PHV is built here, by field name, for frames that have no payload.

library ieee;
use ieee.std_logic_1164.all;
use work.beacon_pkg.all;
use work.uplink_pkg.all;

entity two_ports is
  port (
    clk : in std_logic;
    rst : in std_logic;

    uplink_s_phv_tvalid        : in  std_logic;
    uplink_s_phv_tready        : out std_logic;
    uplink_s_phv_tdata         : in  std_logic_vector(8 * uplink_phv_size - 1 downto 0);
    uplink_s_phv_header_valid  : in  std_logic_vector(uplink_header_count - 1 downto 0);
    uplink_s_payload_tvalid    : in  std_logic;
    uplink_s_payload_tready    : out std_logic;
    uplink_s_payload_tdata     : in  std_logic_vector(uplink_bus_width - 1 downto 0);
    uplink_s_payload_tkeep     : in  std_logic_vector(uplink_bus_width / 8 - 1 downto 0);
    uplink_s_payload_tlast     : in  std_logic;
    uplink_m_packet_tvalid     : out std_logic;
    uplink_m_packet_tready     : in  std_logic;
    uplink_m_packet_tdata      : out std_logic_vector(uplink_bus_width - 1 downto 0);
    uplink_m_packet_tkeep      : out std_logic_vector(uplink_bus_width / 8 - 1 downto 0);
    uplink_m_packet_tlast      : out std_logic;
    uplink_unsupported_headers : out std_logic;

    -- One transfer asks for one frame that announces this port number.
    announce_valid : in  std_logic;
    announce_ready : out std_logic;
    announce_port  : in  std_logic_vector(8 downto 0);

    beacon_m_packet_tvalid : out std_logic;
    beacon_m_packet_tready : in  std_logic;
    beacon_m_packet_tdata  : out std_logic_vector(beacon_bus_width - 1 downto 0);
    beacon_m_packet_tkeep  : out std_logic_vector(beacon_bus_width / 8 - 1 downto 0);
    beacon_m_packet_tlast  : out std_logic
  );
end entity two_ports;

architecture rtl of two_ports is

  signal announcement : beacon_phv_t;

begin

  uplink_deparser : entity work.uplink
    port map (
      clk                 => clk,
      rst                 => rst,
      s_phv_tvalid        => uplink_s_phv_tvalid,
      s_phv_tready        => uplink_s_phv_tready,
      s_phv_tdata         => uplink_s_phv_tdata,
      s_phv_header_valid  => uplink_s_phv_header_valid,
      s_payload_tvalid    => uplink_s_payload_tvalid,
      s_payload_tready    => uplink_s_payload_tready,
      s_payload_tdata     => uplink_s_payload_tdata,
      s_payload_tkeep     => uplink_s_payload_tkeep,
      s_payload_tlast     => uplink_s_payload_tlast,
      m_packet_tvalid     => uplink_m_packet_tvalid,
      m_packet_tready     => uplink_m_packet_tready,
      m_packet_tdata      => uplink_m_packet_tdata,
      m_packet_tkeep      => uplink_m_packet_tkeep,
      m_packet_tlast      => uplink_m_packet_tlast,
      unsupported_headers => uplink_unsupported_headers
    );

  build_announcement : process (all) is
  begin
    announcement                     <= beacon_empty_phv;
    announcement.ethernet.is_valid   <= '1';
    announcement.ethernet.dst_addr   <= x"ffffffffffff";
    announcement.ethernet.src_addr   <= x"020000000001";
    announcement.ethernet.ether_type <= x"88b5";
    announcement.tag.is_valid        <= '1';
    announcement.tag.p4_port         <= announce_port; -- `port` in P4, but reserved in VHDL
  end process build_announcement;

  beacon_deparser : entity work.beacon
    port map (
      clk                => clk,
      rst                => rst,
      s_phv_tvalid       => announce_valid,
      s_phv_tready       => announce_ready,
      s_phv_tdata        => to_tdata(announcement),
      s_phv_header_valid => to_header_valid(announcement),
      s_phv_has_payload  => '0',
      s_payload_tvalid   => '0',
      s_payload_tdata    => (others => '0'),
      s_payload_tkeep    => (others => '0'),
      s_payload_tlast    => '0',
      m_packet_tvalid    => beacon_m_packet_tvalid,
      m_packet_tready    => beacon_m_packet_tready,
      m_packet_tdata     => beacon_m_packet_tdata,
      m_packet_tkeep     => beacon_m_packet_tkeep,
      m_packet_tlast     => beacon_m_packet_tlast
    );

end architecture rtl;
