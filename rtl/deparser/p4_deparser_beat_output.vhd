-- Turns the last stage's beats into the control signals of a stream, in step with its bytes.
--
-- Dropped, unsupported and empty packets pass through the stages like any other and end here,
-- which keeps the check of the header set off the ready path.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_keep_pkg.all;

entity p4_deparser_beat_output is
  generic (
    lanes      : positive;
    user_width : positive
  );
  port (
    clk     : in    std_logic;
    rst     : in    std_logic;
    advance : in    std_logic;

    in_beat : in    beat_t;
    -- The last stage was ready in the advancing cycle before, so in_beat is not one that it holds.
    in_is_new    : in    std_logic;
    in_user      : in    std_logic_vector(user_width - 1 downto 0);
    in_supported : in    std_logic;

    -- What out_valid takes when advance is high.
    next_valid    : out   std_logic;
    out_valid     : out   std_logic;
    out_keep      : out   std_logic_vector(lanes - 1 downto 0);
    out_last      : out   std_logic;
    out_user      : out   std_logic_vector(user_width - 1 downto 0);
    out_bad_frame : out   std_logic;

    unsupported_headers : out   std_logic
  );
end entity p4_deparser_beat_output;

architecture rtl of p4_deparser_beat_output is

  signal arrives   : std_logic;
  signal wanted    : std_logic;
  signal shown     : std_logic;
  signal in_packet : std_logic;

begin

  arrives <= in_beat.valid and in_is_new;
  wanted  <= arrives and not in_beat.drop;
  shown   <= wanted and in_supported and (in_packet or not in_beat.empty);

  next_valid <= shown;

  emit : process (clk) is
  begin
    if rising_edge(clk) then
      if (advance = '1') then
        out_valid     <= shown;
        out_last      <= in_beat.last;
        out_bad_frame <= in_beat.bad_frame and in_beat.last;
        out_keep      <= keep_up_to(in_beat.last_lane, lanes,
                                    every => not in_beat.last, none => in_beat.empty);
      end if;

      if ((advance and arrives) = '1') then
        in_packet <= not in_beat.last;
        out_user  <= in_user;
      end if;

      unsupported_headers <= advance and wanted and in_beat.last and not in_supported;

      if (rst = '1') then
        out_valid           <= '0';
        in_packet           <= '0';
        unsupported_headers <= '0';
        -- Protocol checkers want tuser defined even between packets.
        out_user <= (others => '0');
      end if;
    end if;
  end process emit;

end architecture rtl;
