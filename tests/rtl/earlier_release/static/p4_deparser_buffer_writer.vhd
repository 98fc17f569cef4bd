-- The buffer's input: gives each beat its address, and takes back those of a packet that it drops.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_buffer_writer is
  generic (
    lanes           : positive;
    max_length      : positive;
    drop_bad_frames : boolean;
    pointer_bits    : positive;
    beat_bits       : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    in_valid : in    std_logic;
    in_keep  : in    std_logic_vector(lanes - 1 downto 0);
    in_last  : in    std_logic;
    in_error : in    std_logic;
    -- Where that beat goes.
    pointer : out   unsigned(pointer_bits - 1 downto 0);

    -- In the cycle after the last beat of a packet that is kept, with the number of its last byte.
    stored     : out   std_logic;
    final_byte : out   unsigned(15 downto 0);
    one_beat   : out   std_logic;
    oversize   : out   std_logic
  );
end entity p4_deparser_buffer_writer;

architecture rtl of p4_deparser_buffer_writer is

  -- The place of the first byte that is too many.
  constant limit_beat : natural := max_length / lanes;
  constant limit_lane : natural := max_length mod lanes;

  -- A bit of the highest kept lane's number is set if the kept lanes end in a run that has that bit.
  function top_lane (keep : std_logic_vector) return unsigned is
    constant kept   : std_logic_vector(lanes downto 0) := '0' & keep;
    variable result : unsigned(15 downto 0);
  begin
    result := (others => '0');
    for index in 0 to bits_for(lanes) - 1 loop
      for run in 0 to lanes / 2 ** (index + 1) - 1 loop
        result(index) := result(index) or
                         (kept((2 * run + 1) * 2 ** index) and not kept((2 * run + 2) * 2 ** index));
      end loop;
    end loop;
    return result;
  end function top_lane;

  signal next_free  : unsigned(pointer'range);
  signal start      : unsigned(pointer'range);
  signal beat       : unsigned(beat_bits - 1 downto 0);
  signal at_limit   : boolean;
  signal discarding : std_logic;

begin

  pointer <= next_free;

  follow_packet : process (clk) is
    variable too_long  : std_logic;
    variable dropped   : std_logic;
    variable following : unsigned(pointer'range);
  begin
    if rising_edge(clk) then
      too_long := '0';
      if (at_limit) then
        too_long := in_keep(limit_lane) and not discarding;
      end if;

      dropped := discarding or too_long;
      if (drop_bad_frames) then
        dropped := dropped or (in_last and in_error);
      end if;

      stored   <= in_valid and in_last and not dropped;
      oversize <= in_valid and too_long;

      if (in_valid = '1') then
        beat       <= beat + 1;
        at_limit   <= beat = to_unsigned((limit_beat - 1) mod 2 ** beat_bits, beat_bits);
        discarding <= dropped;

        -- An empty last beat is not stored: the beat before it ends the packet.
        following := next_free + unsigned(in_keep(0 downto 0));
        if (in_keep(0) = '1') then
          final_byte <= shift_left(resize(beat, 16), bits_for(lanes)) or top_lane(in_keep);
          one_beat   <= not any(std_logic_vector(beat));
        end if;

        if (dropped = '1') then
          next_free <= start;
        else
          next_free <= following;
          if (in_last = '1') then
            start <= following;
          end if;
        end if;
      end if;

      if ((rst or (in_valid and in_last)) = '1') then
        beat       <= (others => '0');
        at_limit   <= limit_beat = 0;
        discarding <= '0';
      end if;

      if (rst = '1') then
        next_free <= (others => '0');
        start     <= (others => '0');
        stored    <= '0';
        oversize  <= '0';
      end if;
    end if;
  end process follow_packet;

end architecture rtl;
