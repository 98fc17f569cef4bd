-- The enables of a wide register, one for each strand: high in the advancing cycle after `wanted`.
--
-- As `copies and advance`, the sink's tready would pass two LUTs on its way to thousands of
-- flip-flops. Here it passes one, because the other half of advance is known a cycle before.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_strand_enable is
  port (
    clk     : in    std_logic;
    rst     : in    std_logic;
    advance : in    std_logic;
    stall   : in    stall_t;
    -- Only while advance is high.
    wanted  : in    std_logic;
    enables : out   strands_t
  );
end entity p4_deparser_strand_enable;

architecture rtl of p4_deparser_strand_enable is

  signal pending    : strands_t;
  signal unhindered : std_logic;

begin

  copy_wanted : entity work.p4_deparser_strand_register
    port map (
      clk    => clk,
      rst    => rst,
      enable => advance,
      value  => wanted,
      copies => pending
    );

  unhindered <= wanted and not stall.next_possible when rising_edge(clk);

  each_strand : for strand in enables'range generate
    enables(strand) <= unhindered or (pending(strand) and stall.lifted);
  end generate each_strand;

end architecture rtl;
