-- Holds the beats that are under way when the sink stalls, so that the data path never has to stop.
--
-- It holds six in distributed RAM. A beat may start only while `room` is high, and can leave three
-- cycles later. So `room` falls at four beats, which keep the sink busy until new ones arrive, and by
-- then at most two more are under way.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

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

  subtype address_t is std_logic_vector(2 downto 0);

  -- This feedback visits seven of the eight addresses, and takes no adder.
  function following (address : address_t) return address_t is
  begin
    return address(1 downto 0) & (address(2) xnor address(1));
  end function following;

  function index_of (address : address_t) return natural is
  begin
    return to_integer(unsigned(address));
  end function index_of;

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

      if (rst = '1') then
        held <= (others => '0');
        room <= '1';
      end if;
    end if;
  end process count_beats;

  banks : for bank in 0 to (width - 1) / bank_width generate
    constant low  : natural := bank * bank_width;
    constant high : natural := least_of(low + bank_width, width) - 1;

    type words_t is array (0 to 7) of std_logic_vector(high - low downto 0);

    -- The first values only keep m_data defined while the queue is empty.
    -- vsg_off signal_007
    signal words    : words_t := (others => (others => '0'));
    signal write_at : address_t := "000";
    signal read_at  : address_t := "000";
  -- vsg_on signal_007
  begin
    m_data(high downto low) <= words(index_of(read_at));

    -- The seventh word is always free, so writing needs no enable, which would be a slow net.
    store : process (clk) is
    begin
      if rising_edge(clk) then
        words(index_of(write_at)) <= s_data(high downto low);

        -- synthesis translate_off
        -- Until the first reset has ended, s_data is 'U', which no flip-flop can be.
        if (rst = '1') then
          words(index_of(write_at)) <= (others => '0');
        end if;
      -- synthesis translate_on
      end if;
    end process store;

    step_addresses : process (clk) is
    begin
      if rising_edge(clk) then
        if (s_valid = '1') then
          write_at <= following(write_at);
        end if;

        if (leaves = '1') then
          read_at <= following(read_at);
        end if;

        if (rst = '1') then
          write_at <= "000";
          read_at  <= "000";
        end if;
      end if;
    end process step_addresses;

  end generate banks;

end architecture rtl;
