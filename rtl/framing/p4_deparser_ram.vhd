-- A memory with one port to write and one to read, in the form from which tools infer block RAM.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_attribute_pkg.all;

entity p4_deparser_ram is
  generic (
    address_bits : positive;
    width        : positive
  );
  port (
    clk : in    std_logic;

    write_enable  : in    std_logic;
    write_address : in    unsigned(address_bits - 1 downto 0);
    write_data    : in    std_logic_vector(width - 1 downto 0);

    -- read_data follows an enabled cycle, and holds until the next. Its users never look at a
    -- word that was read while it was being written.
    read_enable  : in    std_logic;
    read_address : in    unsigned(address_bits - 1 downto 0);
    read_data    : out   std_logic_vector(width - 1 downto 0)
  );
end entity p4_deparser_ram;

architecture rtl of p4_deparser_ram is

  type words_t is array (natural range 0 to 2 ** address_bits - 1) of std_logic_vector(width - 1 downto 0);

  signal words : words_t;

  -- A small buffer would waste block RAM, so the tools choose the kind.
  attribute ram_style of words : signal is "auto";
  attribute ramstyle of words  : signal is "no_rw_check";
  attribute ram_block of words : signal is "auto";

begin

  access_words : process (clk) is
  begin
    if rising_edge(clk) then
      if (read_enable = '1') then
        read_data <= words(to_integer(read_address));
      end if;

      if (write_enable = '1') then
        words(to_integer(write_address)) <= write_data;
      end if;
    end if;
  end process access_words;

end architecture rtl;
