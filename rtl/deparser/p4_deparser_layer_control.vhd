-- The control path of one stage, which puts a layer of headers in front of a stream.
--
-- A stage emits one beat for each that it takes. Only when its shift pushes bytes out of a last
-- beat, a spill, does it emit one more. It takes that last beat like any other, and makes the
-- next one wait. So in_ready comes from registers, and no arithmetic is on the ready chain.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_layer_control is
  generic (
    lanes : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    in_beat  : in    beat_t;
    in_ready : out   std_logic;
    -- This is a last beat, and the shift pushes a kept byte of it past the top lane.
    in_spills : in    std_logic;
    layer     : in    layer_t;

    -- A beat is being emitted, whose bytes the data path builds one advancing cycle later.
    emits : out   std_logic;
    -- It is the extra one. in_beat and layer are already the next packet's.
    spilling : out   std_logic;
    -- The lanes that take a header byte in it.
    in_header : out   std_logic_vector(lanes - 1 downto 0);

    -- out_beat is loaded in every cycle in which out_ready is high. It is last only if valid.
    out_beat  : out   beat_t;
    out_ready : in    std_logic
  );
end entity p4_deparser_layer_control;

architecture rtl of p4_deparser_layer_control is

  constant lane_bits : natural := bits_for(lanes);

  signal past_headers : std_logic;
  signal owes_a_beat  : std_logic;
  signal ready        : std_logic;
  signal valid        : std_logic;
  signal last         : std_logic;

begin

  ready <= out_ready and not owes_a_beat;
  valid <= owes_a_beat or in_beat.valid;
  last  <= owes_a_beat or (in_beat.valid and in_beat.last and not in_spills);

  in_ready <= ready;
  emits    <= valid and out_ready;
  spilling <= owes_a_beat;

  header_lanes : for lane in 0 to lanes - 1 generate
    in_header(lane) <= not past_headers and (not layer.streaming or at_least(layer.shift, lane + 1));
  end generate header_lanes;

  follow_packet : process (clk) is
  begin
    if rising_edge(clk) then
      if (out_ready = '1') then
        owes_a_beat  <= in_beat.valid and in_spills and not owes_a_beat;
        past_headers <= not last and (past_headers or (in_beat.valid and layer.streaming));
      end if;

      if (rst = '1') then
        past_headers <= '0';
        owes_a_beat  <= '0';
      end if;
    end if;
  end process follow_packet;

  describe_beat : process (clk) is
  begin
    if rising_edge(clk) then
      if (out_ready = '1') then
        out_beat.valid <= valid;
        out_beat.last  <= last;
      end if;

      -- The extra beat keeps these from the beat before it.
      if (ready = '1') then
        out_beat.empty     <= in_beat.empty and not any(layer.shift);
        out_beat.last_lane <= bits_of(add(in_beat.last_lane, layer.shift), 0, lane_bits, lane_t'length);
        out_beat.bad_frame <= in_beat.bad_frame;
        out_beat.drop      <= in_beat.drop;
      end if;

      if (rst = '1') then
        out_beat.valid <= '0';
        out_beat.last  <= '0';
      end if;
    end if;
  end process describe_beat;

end architecture rtl;
