-- Holds the beats that are under way when the sink stalls, so that the data path never has to stop.
--
-- It holds six in distributed RAM. A beat may start only while `room` is high, and can leave three
-- cycles later. So `room` falls at four beats, which keep the sink busy until new ones arrive, and by
-- then at most two more are under way.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_output_queue is
  generic (
    width : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    room    : out   std_logic;
    s_valid : in    std_logic;
    s_data  : in    std_logic_vector(width - 1 downto 0);

    m_valid : out   std_logic;
    m_ready : in    std_logic;
    m_data  : out   std_logic_vector(width - 1 downto 0)
  );
end entity p4_deparser_output_queue;

architecture rtl of p4_deparser_output_queue is

  constant depth  : positive := 6;
  constant enough : positive := 4;
  -- One slot of a bank is always free.
  constant address_bits : positive := bits_for(depth + 1);
  -- Each bank has its own addresses, to keep their fan-out low. This fills the RAM cells of
  -- AMD's 7 series (6 bits) and UltraScale (14 bits).
  constant bank_width : positive := 42;

  -- Counts are in unary: bit n says "at least n".

  subtype count_t is std_logic_vector(depth downto 1);

  function plus (count : count_t; one : std_logic) return count_t is
  begin
    return mux(one, count, count(depth - 1 downto 1) & '1');
  end function plus;

  function minus (count : count_t; one : std_logic) return count_t is
  begin
    return mux(one, count, '0' & count(depth downto 2));
  end function minus;

  signal held      : count_t;
  signal next_held : count_t;
  signal leaves    : std_logic;

begin

  m_valid   <= held(1);
  leaves    <= held(1) and m_ready;
  next_held <= plus(minus(held, leaves), s_valid);

  count_beats : process (clk) is
  begin
    if rising_edge(clk) then
      held <= next_held;
      room <= not next_held(enough);

      -- synthesis translate_off
      assert (s_valid and held(depth) and not leaves and not rst) /= '1'
        report "overflow: a beat was written to a full output queue"
        severity error;
      -- synthesis translate_on

      if (rst = '1') then
        held <= (others => '0');
        room <= '1';
      end if;
    end if;
  end process count_beats;

  -- A beat can leave in the cycle after it came, so the banks must keep Quartus's bypass.

  banks : for bank in 0 to (width - 1) / bank_width generate
    constant low  : natural := bank * bank_width;
    constant high : natural := least_of(low + bank_width, width) - 1;
  begin

    words : entity work.p4_deparser_queue_bank
      generic map (
        width         => high - low + 1,
        address_bits  => address_bits,
        starts_behind => '0'
      )
      port map (
        clk    => clk,
        rst    => rst,
        s_keep => s_valid,
        s_data => s_data(high downto low),
        m_next => leaves,
        m_data => m_data(high downto low)
      );

  end generate banks;

end architecture rtl;
