-- Breaks the ready path: s_ready comes straight from a register.
--
-- A beat passes through without delay. If the sink stalls it, the buffer keeps it and stalls the
-- source a cycle later. It costs one LUT and one flip-flop per bit.

library ieee;
  use ieee.std_logic_1164.all;

entity p4_deparser_skid_buffer is
  generic (
    width : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_valid : in    std_logic;
    s_ready : out   std_logic;
    s_data  : in    std_logic_vector(width - 1 downto 0);

    m_valid : out   std_logic;
    m_ready : in    std_logic;
    m_data  : out   std_logic_vector(width - 1 downto 0)
  );
end entity p4_deparser_skid_buffer;

architecture rtl of p4_deparser_skid_buffer is

  signal empty : std_logic;
  signal kept  : std_logic_vector(width - 1 downto 0);

begin

  s_ready <= empty;
  m_valid <= s_valid or not empty;
  m_data  <= s_data when empty = '1' else
             kept;

  keep_stalled_beat : process (clk) is
  begin
    if rising_edge(clk) then
      if (empty = '1') then
        kept <= s_data;
      end if;

      empty <= m_ready or (empty and not s_valid);

      if (rst = '1') then
        empty <= '1';
      end if;
    end if;
  end process keep_stalled_beat;

end architecture rtl;
