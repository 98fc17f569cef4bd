-- One flip-flop, with a copy for each strand of the bus.
--
-- Tools merge flip-flops that are alike, and no attribute against that works in all of them.
-- So the copies also differ where it does not matter: in their first value, and in having a reset.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_attribute_pkg.all;

entity p4_deparser_strand_register is
  port (
    clk : in    std_logic;
    -- After this, the copies are undefined until they are next loaded.
    rst    : in    std_logic;
    enable : in    std_logic;
    value  : in    std_logic;
    copies : out   strands_t
  );
end entity p4_deparser_strand_register;

architecture rtl of p4_deparser_strand_register is

  -- vsg_off signal_007
  signal stored : strands_t := "0101";
  -- vsg_on signal_007

  attribute keep of stored       : signal is "true";
  attribute dont_merge of stored : signal is true;

begin

  copies <= stored;

  store : process (clk) is
  begin
    if rising_edge(clk) then
      if (enable = '1') then
        stored <= (others => value);
      end if;

      if (rst = '1') then
        stored(1 downto 0) <= "00";
      end if;
    end if;
  end process store;

end architecture rtl;
