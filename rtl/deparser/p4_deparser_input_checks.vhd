-- In simulation, names a rule of docs/ports.md that a source breaks. It makes no hardware.
-- These are warnings, so that a test which breaks a rule on purpose runs on.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_keep_pkg.all;

entity p4_deparser_input_checks is
  generic (
    -- The cycles after which a payload that has stopped is taken for a deadlock.
    patience : positive := 10000
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    s_phv_tvalid      : in    std_logic;
    s_phv_has_payload : in    std_logic;
    -- All that the source must hold.
    s_phv_contents : in    std_logic_vector;

    s_payload_tvalid : in    std_logic;
    s_payload_tdata  : in    std_logic_vector;
    s_payload_tkeep  : in    std_logic_vector;
    s_payload_tlast  : in    std_logic;
    s_payload_error  : in    std_logic;

    s_phv_tready     : in    std_logic;
    s_payload_tready : in    std_logic
  );
end entity p4_deparser_input_checks;

architecture simulation of p4_deparser_input_checks is

begin

  -- synthesis translate_off
  check : process (clk) is
    constant lanes         : positive := s_payload_tkeep'length;
    variable was_reset     : boolean;
    variable phv_waits     : boolean;
    variable payload_waits : boolean;
    variable phv           : std_logic_vector(s_phv_contents'length downto 0);
    variable payload       : std_logic_vector(9 * lanes + 1 downto 0);
    variable starved_for   : natural;
  begin
    if rising_edge(clk) then
      was_reset := was_reset or rst = '1';

      if (was_reset and rst = '0') then
        assert not phv_waits or s_phv_tvalid = '1'
          report "rule 5: s_phv_tvalid fell before the PHV's transfer"
          severity warning;
        assert not phv_waits or s_phv_tvalid /= '1' or phv = s_phv_has_payload & s_phv_contents
          report "rule 5: the PHV changed before its transfer"
          severity warning;
        assert not payload_waits or s_payload_tvalid = '1'
          report "rule 5: s_payload_tvalid fell before the beat's transfer"
          severity warning;
        assert not payload_waits or s_payload_tvalid /= '1' or
               payload = s_payload_error & s_payload_tlast & s_payload_tkeep & s_payload_tdata
          report "rule 5: the payload's beat changed before its transfer"
          severity warning;

        if (s_payload_tvalid = '1' and not payload_waits) then
          check_keep("rule 2: ", "s_payload_tkeep", s_payload_tkeep, s_payload_tlast);
        end if;

        assert starved_for /= patience
          report "rule 5: a PHV has long waited for its payload. " &
                 "A source that first waits for the PHV's transfer deadlocks"
          severity warning;
      end if;

      if (not phv_waits) then
        phv := s_phv_has_payload & s_phv_contents;
      end if;
      if (not payload_waits) then
        payload := s_payload_error & s_payload_tlast & s_payload_tkeep & s_payload_tdata;
      end if;
      phv_waits     := rst = '0' and s_phv_tvalid = '1' and s_phv_tready = '0';
      payload_waits := rst = '0' and s_payload_tvalid = '1' and s_payload_tready = '0';

      if (not phv_waits or s_phv_has_payload = '0' or s_payload_tvalid = '1') then
        starved_for := 0;
      elsif (starved_for <= patience) then
        starved_for := starved_for + 1;
      end if;
    end if;
  end process check;

-- synthesis translate_on

end architecture simulation;
