-- A first-in, first-out queue behind a pipeline that cannot stall.
--
-- An entry has control bits, which leave from registers, and data bits, which leave straight from
-- the RAM. So m_ready enables few registers, however wide the data is.
--
-- The data is stored by bit planes. The selectors around a queue only ever join the same bit of
-- different bytes, so each plane can then be placed on its own.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_parser_pkg.all;

entity p4_deparser_queue is
  generic (
    -- s_room stays high up to this many entries.
    entries : positive;
    -- The cycles from seeing s_room until the last write that it allowed.
    write_latency : natural;
    control_width : positive;
    data_width    : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_room    : out   std_logic;
    s_write   : in    std_logic;
    s_control : in    std_logic_vector(control_width - 1 downto 0);
    s_data    : in    std_logic_vector(data_width - 1 downto 0);
    -- Once for each write, with it or later. The entry can be on offer three cycles after.
    s_publish : in    std_logic;

    m_valid   : out   std_logic;
    m_ready   : in    std_logic;
    m_control : out   std_logic_vector(control_width - 1 downto 0);
    m_data    : out   std_logic_vector(data_width - 1 downto 0);

    -- The enable and the input of the registers of m_control, for those who decode it first.
    m_load         : out   std_logic;
    m_next_control : out   std_logic_vector(control_width - 1 downto 0)
  );
end entity p4_deparser_queue;

architecture rtl of p4_deparser_queue is

  constant depth        : positive := queue_depth(entries + write_latency + 3);
  constant address_bits : positive := bits_for(depth);

  -- A whole number of the 6-bit and the 14-bit cells of distributed RAM.
  constant bank_width : positive := 84;

  -- An entry is first read two cycles after it was written, so Quartus need add no bypass.
  constant quartus_style : string := "MLAB, no_rw_check";

  signal planes_in  : std_logic_vector(s_data'range);
  signal planes_out : std_logic_vector(s_data'range);

  -- Both count from below zero, so that the sign is the flag: the entries, less those that there
  -- is room for, which leaves a slot free; and the published entries that are not yet on offer, less one.
  signal excess  : std_logic_vector(address_bits downto 0);
  signal waiting : std_logic_vector(address_bits downto 0);

  -- A cycle late, since s_write goes to every bank and has no time left for a counter.
  signal written   : std_logic;
  signal published : std_logic;

  signal valid        : std_logic;
  signal load         : std_logic;
  signal next_control : std_logic_vector(control_width - 1 downto 0);

begin

  load      <= not waiting(waiting'high) and (m_ready or not valid);
  planes_in <= by_bit_planes(s_data, undo => false);

  s_room         <= excess(excess'high);
  m_valid        <= valid;
  m_data         <= by_bit_planes(planes_out, undo => true);
  m_load         <= load;
  m_next_control <= next_control;

  control_bank : entity work.p4_deparser_queue_bank
    generic map (
      width         => control_width,
      address_bits  => address_bits,
      starts_behind => '0',
      quartus_style => quartus_style
    )
    port map (
      clk    => clk,
      rst    => rst,
      s_keep => s_write,
      s_data => s_control,
      m_next => load,
      m_data => next_control
    );

  data_banks : for bank in 0 to (data_width - 1) / bank_width generate

    constant low  : natural := bank * bank_width;
    constant high : natural := least_of(low + bank_width, data_width) - 1;

  begin

    data_bank : entity work.p4_deparser_queue_bank
      generic map (
        width         => high - low + 1,
        address_bits  => address_bits,
        starts_behind => '1',
        quartus_style => quartus_style
      )
      port map (
        clk    => clk,
        rst    => rst,
        s_keep => s_write,
        s_data => planes_in(high downto low),
        m_next => load,
        m_data => planes_out(high downto low)
      );

  end generate data_banks;

  advance : process (clk) is
  begin
    if rising_edge(clk) then
      if (load = '1') then
        m_control <= next_control;
      end if;

      valid     <= load or (valid and not m_ready);
      written   <= s_write;
      published <= s_publish;

      if (written /= (valid and m_ready)) then
        excess <= counted(excess, written, not written);
      end if;

      if (published /= load) then
        waiting <= counted(waiting, published, not published);
      end if;

      if (rst = '1') then
        valid     <= '0';
        written   <= '0';
        published <= '0';
        excess    <= to_bits(write_latency + 2 - depth, excess'length);
        waiting   <= (others => '1');
      end if;
    end if;
  end process advance;

  -- synthesis translate_off
  check_overflow : process (clk) is
    variable held : natural;
  begin
    if rising_edge(clk) then
      if (valid = '1' and m_ready = '1' and held > 0) then
        held := held - 1;
      end if;

      if (rst /= '0' or is_x(excess)) then
        held := 0;
      elsif (s_write = '1') then
        held := held + 1;
        assert held < depth
          report "overflow: an entry was written to a full queue"
          severity error;
      end if;
    end if;
  end process check_overflow;

-- synthesis translate_on

end architecture rtl;
