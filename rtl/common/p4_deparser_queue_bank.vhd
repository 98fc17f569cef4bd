-- Some bits of a queue's RAM, with addresses of their own, so that those travel only a short way.
--
-- The free slot is written in every cycle, which needs no enable. s_keep leaves it for the next.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_attribute_pkg.all;

entity p4_deparser_queue_bank is
  generic (
    width        : positive;
    address_bits : positive;
    -- '1' to show the first entry only after one m_next.
    starts_behind : std_logic;
    -- Add no_rw_check only if no entry is used in the cycle after it was written.
    quartus_style : string := "MLAB"
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_keep : in    std_logic;
    s_data : in    std_logic_vector(width - 1 downto 0);

    m_next : in    std_logic;
    m_data : out   std_logic_vector(width - 1 downto 0)
  );
end entity p4_deparser_queue_bank;

architecture rtl of p4_deparser_queue_bank is

  type ram_t is array (natural range 0 to 2 ** address_bits - 1) of std_logic_vector(width - 1 downto 0);

  -- No result needs these initial values. They keep 'U' out of unkept lanes in a simulation.
  -- Only a simulator sees the RAM's, since Yosys makes no MLAB of a RAM that has one.
  -- vsg_off
  signal ram : ram_t
    -- synthesis translate_off
    := (others => (others => '0'))
    -- synthesis translate_on
    ;
  signal free  : std_logic_vector(address_bits - 1 downto 0) := (others => '0');
  signal shown : std_logic_vector(address_bits - 1 downto 0) := (others => '0');
  -- vsg_on

  attribute ram_style of ram : signal is "distributed";
  attribute ramstyle of ram  : signal is quartus_style;
  attribute ram_block of ram : signal is "auto";

  -- All banks of a queue have the same addresses.
  attribute keep of free, shown       : signal is "true";
  attribute dont_merge of free, shown : signal is true;

begin

  m_data <= ram(to_integer(unsigned(shown)));

  store : process (clk) is
  begin
    if rising_edge(clk) then
      ram(to_integer(unsigned(free))) <= s_data;

      -- synthesis translate_off
      -- Until the first reset has ended, s_data is 'U', which no flip-flop can be.
      if (rst = '1') then
        ram(to_integer(unsigned(free))) <= (others => '0');
      end if;
    -- synthesis translate_on
    end if;
  end process store;

  advance : process (clk) is
  begin
    if rising_edge(clk) then
      if (s_keep = '1') then
        free <= following_address(free);
      end if;

      if (m_next = '1') then
        shown <= following_address(shown);
      end if;

      if (rst = '1') then
        free              <= (others => '0');
        shown             <= (others => '0');
        shown(shown'high) <= starts_behind;
      end if;
    end if;
  end process advance;

end architecture rtl;
