-- Drops the first bytes of each frame, and moves the rest to lane 0. docs/aligner.md has the rules.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_keep_pkg.all;
  use work.p4_deparser_parser_pkg.all;

entity p4_deparser_aligner is
  generic (
    -- In bits: a power of two from 8 to 2048.
    width : positive := 512;
    -- Offsets are multiples of this power of two. Every second doubling saves a LUT per bit.
    offset_step : positive := 1;
    -- The beats that can wait for the sink before s_frame_tready falls.
    queue_beats : positive := 16
  );
  -- vsg_off port_012
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_frame_tvalid : in    std_logic;
    s_frame_tready : out   std_logic;
    s_frame_tdata  : in    std_logic_vector(width - 1 downto 0);
    s_frame_tkeep  : in    std_logic_vector(width / 8 - 1 downto 0);
    s_frame_tlast  : in    std_logic;
    -- The bytes to drop, read on the first beat.
    s_frame_offset : in    std_logic_vector(15 downto 0);
    s_frame_error  : in    std_logic := '0';

    m_payload_tvalid : out   std_logic;
    m_payload_tready : in    std_logic;
    m_payload_tdata  : out   std_logic_vector(width - 1 downto 0);
    m_payload_tkeep  : out   std_logic_vector(width / 8 - 1 downto 0);
    m_payload_tlast  : out   std_logic;
    m_payload_error  : out   std_logic
  );
-- vsg_on port_012
end entity p4_deparser_aligner;

architecture rtl of p4_deparser_aligner is

  constant width_is_legal : positive := required(2 ** bits_for(width) = width and
                                                 width >= 8 and width <= 2048,
                                                 "width must be a power of two from 8 to 2048");
  constant step_is_legal  : positive := required(2 ** bits_for(offset_step) = offset_step,
                                                 "offset_step must be a power of two");

  constant lanes     : positive := width / 8;
  constant lane_bits : natural  := bits_for(lanes);
  constant step_bits : natural  := bits_for(offset_step);

  -- Each layer of selectors takes two bits of the offset, and the control path needs two cycles.
  function count_layers return positive is
  begin
    if (lane_bits - step_bits <= 4) then
      return 2;
    end if;
    return (lane_bits - step_bits + 1) / 2;
  end function count_layers;

  constant layers : positive := count_layers;

  subtype offset_t is std_logic_vector(step_bits + 2 * layers + 15 downto 0);

  constant step_mask : std_logic_vector(15 downto 0) := to_bits(-offset_step, 16);
  constant lane_mask : offset_t                      := to_bits(lanes - 1, offset_t'length);

  subtype beats_t is std_logic_vector(2 * width - 1 downto 0);

  type beats_by_layer_t is array (0 to layers) of beats_t;

  type offsets_by_layer_t is array (0 to layers) of offset_t;

  signal room   : std_logic;
  signal first  : std_logic;
  signal valid  : std_logic;
  signal last   : std_logic;
  signal marked : std_logic;
  signal kept   : std_logic_vector(lane_bits downto 0);
  signal offset : std_logic_vector(15 downto 0);

  signal data        : std_logic_vector(width - 1 downto 0);
  signal late_data   : std_logic_vector(width - 1 downto 0);
  signal late_offset : offset_t;

  -- Before each layer, from the coarsest down, and after the last.
  signal beats : beats_by_layer_t;
  signal start : offsets_by_layer_t;

  -- Lanes that come from beyond the two beats are never used.
  function from_lane (lane : natural; value : beats_t) return beats_t is
    variable result : beats_t;
  begin
    result := value;
    if (lane < lanes) then
      result(value'high - 8 * lane downto 0) := value(value'high downto 8 * lane);
    end if;
    return result;
  end function from_lane;

begin

  s_frame_tready <= room;

  -- synthesis translate_off
  check_frames : process (clk) is
  begin
    if (rising_edge(clk) and rst = '0' and s_frame_tvalid = '1' and room = '1') then
      check_keep("", "s_frame_tkeep", s_frame_tkeep, s_frame_tlast);
    end if;
  end process check_frames;

  -- synthesis translate_on

  receive : process (clk) is
  begin
    if rising_edge(clk) then
      valid  <= s_frame_tvalid and room and not rst;
      last   <= s_frame_tlast;
      marked <= s_frame_error;
      kept   <= kept_lanes(s_frame_tkeep);
      offset <= s_frame_offset and step_mask;

      -- What the source drives between beats must not reach even an unkept lane.
      if (s_frame_tvalid = '1') then
        data <= s_frame_tdata;
      end if;
      late_data <= data;

      if (first = '1') then
        late_offset               <= (others => '0');
        late_offset(offset'range) <= offset;
      end if;
      start(layers) <= late_offset and lane_mask;
    end if;
  end process receive;

  selectors : for layer in layers - 1 downto 0 generate

    constant low  : natural  := step_bits + 2 * layer;
    constant unit : positive := 2 ** low;

  begin

    select_lanes : process (clk) is
    begin
      if rising_edge(clk) then
        beats(layer) <= mux(start(layer + 1)(low + 1), start(layer + 1)(low),
                            beats(layer + 1), from_lane(unit, beats(layer + 1)),
                            from_lane(2 * unit, beats(layer + 1)), from_lane(3 * unit, beats(layer + 1)));
        start(layer) <= start(layer + 1);
      end if;
    end process select_lanes;

  end generate selectors;

  payloads : entity work.p4_deparser_payload_output
    generic map (
      lanes         => lanes,
      offset_width  => offset'length,
      shift_latency => layers,
      entries       => queue_beats,
      keep_empty    => true
    )
    port map (
      clk         => clk,
      rst         => rst,
      s_room      => room,
      s_first     => first,
      s_valid     => valid,
      s_last      => last,
      s_kept      => kept,
      s_error     => marked,
      s_offset    => offset,
      s_late_data => late_data,
      beats       => beats(layers),
      shifted     => beats(0)(width - 1 downto 0),
      m_tvalid    => m_payload_tvalid,
      m_tready    => m_payload_tready,
      m_tdata     => m_payload_tdata,
      m_tkeep     => m_payload_tkeep,
      m_tlast     => m_payload_tlast,
      m_error     => m_payload_error
    );

end architecture rtl;
