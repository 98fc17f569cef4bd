-- Delays a vector by a number of cycles, which may be 0. Tie rst low unless it must be cleared.

library ieee;
  use ieee.std_logic_1164.all;

entity p4_deparser_delay_line is
  generic (
    width  : positive;
    cycles : natural
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    early : in    std_logic_vector(width - 1 downto 0);
    late  : out   std_logic_vector(width - 1 downto 0)
  );
end entity p4_deparser_delay_line;

architecture rtl of p4_deparser_delay_line is

  signal taps : std_logic_vector((cycles + 1) * width - 1 downto 0);

begin

  taps(early'range) <= early;
  late              <= taps(taps'high downto cycles * width);

  registers : if cycles > 0 generate

    shift : process (clk) is
    begin
      if rising_edge(clk) then
        taps(taps'high downto width) <= taps(cycles * width - 1 downto 0);

        if (rst = '1') then
          taps(taps'high downto width) <= (others => '0');
        end if;
      end if;
    end process shift;

  end generate registers;

end architecture rtl;
