-- One flip-flop for each half of each strand of the bus, or fewer that neighbours share.
--
-- Tools merge flip-flops that are alike, and no attribute against that works in all of them. So the
-- copies differ where it does not matter: in their first value, and in what a reset does to them.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_strand_register is
  generic (
    -- 1, 2, 4 or 8.
    count : positive
  );
  port (
    clk : in    std_logic;
    -- After this, the copies are undefined until they are next loaded.
    rst    : in    std_logic;
    enable : in    std_logic;
    value  : in    std_logic;
    copies : out   half_strands_t
  );
end entity p4_deparser_strand_register;

architecture rtl of p4_deparser_strand_register is

  -- vsg_off signal_007
  signal stored : half_strands_t := "10101010";
-- vsg_on signal_007

begin

  share : for half in copies'range generate
    copies(half) <= stored(half * count / copies'length);
  end generate share;

  store : process (clk) is
  begin
    if rising_edge(clk) then
      if (enable = '1') then
        stored(5 downto 0) <= (others => value);
      end if;

      if (rst = '1') then
        stored(5 downto 2) <= "1100";
      elsif (enable = '1') then
        stored(7 downto 6) <= (others => value);
      end if;
    end if;
  end process store;

end architecture rtl;
