-- Between a tkeep, whose ones run from lane 0, and the number of the lane in which they end.
--
-- Cores from several releases may share a library, so nothing here is ever removed or changed.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;

package p4_deparser_keep_pkg is

  -- The highest kept lane, or 0 if none is kept.
  function top_lane (keep : std_logic_vector; width : positive) return std_logic_vector;

  -- Keeps the lanes up to top. `none` overrides that, and `every` overrides both.
  function keep_up_to (top : lane_t; lanes : positive; every, none : std_logic) return std_logic_vector;

  -- For simulation: warns of a beat whose tkeep is illegal. `rule` starts the message.

  procedure check_keep (rule, name : string; keep : std_logic_vector; last : std_logic);

end package p4_deparser_keep_pkg;

package body p4_deparser_keep_pkg is

  -- A bit of the result is set if the ones end in the upper half of one of the blocks that the bit
  -- divides.
  function top_lane (keep : std_logic_vector; width : positive) return std_logic_vector is
    variable kept   : std_logic_vector(2 * keep'length - 1 downto 0);
    variable result : std_logic_vector(width - 1 downto 0);
    variable half   : positive;
  begin
    kept                           := (others => '0');
    kept(keep'length - 1 downto 0) := keep;
    result                         := (others => '0');
    for index in 0 to bits_for(keep'length) - 1 loop
      half := 2 ** index;
      for part in natural range 0 to (keep'length - 1 - half) / (2 * half) loop
        result(index) := result(index) or (kept((2 * part + 1) * half) and not kept((2 * part + 2) * half));
      end loop;
    end loop;
    return result;
  end function top_lane;

  -- Every fourth lane is decoded, and the others follow from those on either side and the low
  -- two bits. That takes one LUT per lane.
  function keep_up_to (top : lane_t; lanes : positive; every, none : std_logic) return std_logic_vector is
    variable fourth : std_logic_vector(lanes / 4 + 1 downto 0);
    variable result : std_logic_vector(lanes - 1 downto 0);
  begin
    for index in fourth'range loop
      fourth(index) := every or (at_least(top, 4 * index) and not none);
    end loop;
    for lane in result'range loop
      result(lane) := fourth(lane / 4 + 1) or (fourth(lane / 4) and at_least(top(1 downto 0), lane mod 4));
    end loop;
    return result;
  end function keep_up_to;

  procedure check_keep (rule, name : string; keep : std_logic_vector; last : std_logic) is
    constant kept : std_logic_vector(keep'length - 1 downto 0) := keep;
  begin
    -- synthesis translate_off
    assert last = '1' or kept = (kept'range => '1')
      report rule & name & " has a zero in a beat that is not the last"
      severity warning;
    for lane in 1 to kept'high loop
      assert kept(lane) /= '1' or kept(lane - 1) = '1'
        report rule & "the ones of " & name & " do not run from lane 0"
        severity warning;
    end loop;
  -- synthesis translate_on
  end procedure check_keep;

end package body p4_deparser_keep_pkg;
