-- Adds up the bytes of each packet from a given one on, as halves of its big-endian 16-bit words.
--
-- It never stalls. The sum is there 4 + log2(words in a beat) cycles after the packet's last beat.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;

entity p4_deparser_payload_sum is
  generic (
    lanes : positive;
    -- More than a lane's number takes.
    position_bits : positive;
    -- Enough for the longest packet, and for one beat.
    sum_bits : positive
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    in_valid : in    std_logic;
    in_data  : in    std_logic_vector(8 * lanes - 1 downto 0);
    in_keep  : in    std_logic_vector(lanes - 1 downto 0);
    in_last  : in    std_logic;
    -- The position of the first byte that counts, on every beat.
    in_start : in    std_logic_vector(position_bits - 1 downto 0);

    sum : out   std_logic_vector(sum_bits - 1 downto 0)
  );
end entity p4_deparser_payload_sum;

architecture rtl of p4_deparser_payload_sum is

  constant lane_bits : natural  := bits_for(lanes);
  constant words     : positive := (lanes + 1) / 2;
  constant levels    : natural  := bits_for(words);
  constant node_bits : positive := 16 + levels;

  -- It wraps in a long packet, but only once the sum has begun.
  signal beat  : unsigned(position_bits - lane_bits - 1 downto 0);
  signal begun : std_logic;

  -- A signal that ends in N is about the beat that came N cycles ago. The start's lane is decoded
  -- in groups of eight, which leaves one LUT for each lane.
  signal data_1       : unsigned(16 * words - 1 downto 0);
  signal keep_1       : std_logic_vector(2 * words - 1 downto 0);
  signal whole_beat_1 : std_logic;
  signal part_beat_1  : std_logic;
  signal past_group_1 : std_logic_vector(words / 4 + 1 downto 0);
  signal from_lane_1  : std_logic_vector(7 downto 0);
  signal data_2       : unsigned(data_1'range);
  signal skipped_2    : std_logic_vector(keep_1'range);

  -- A binary tree of registers. Node 1 is the root, and node n adds nodes 2n and 2n + 1.

  type nodes_t is array (positive range 1 to 2 * words - 1) of unsigned(node_bits - 1 downto 0);

  signal tree  : nodes_t;
  signal ends  : std_logic_vector(levels + 2 downto 0);
  signal total : unsigned(sum_bits - 1 downto 0);

begin

  find_start : process (clk) is
    variable starts : std_logic;
    variable lane   : lane_t;
  begin
    if rising_edge(clk) then
      starts := not any(in_start(position_bits - 1 downto lane_bits) xor std_logic_vector(beat));
      lane   := bits_of(in_start, 0, lane_bits, lane_t'length);

      if (lanes > 1) then
        data_1(in_data'range) <= unsigned(in_data);
        keep_1(in_keep'range) <= in_keep;
      else
        -- The halves of a word come in two beats.
        data_1(15 downto 0) <= unsigned(in_data(7 downto 0)) & unsigned(in_data(7 downto 0));
        keep_1(1 downto 0)  <= (in_keep(0) and beat(0)) & (in_keep(0) and not beat(0));
      end if;

      whole_beat_1 <= in_valid and begun;
      part_beat_1  <= in_valid and starts;
      for index in past_group_1'range loop
        past_group_1(index) <= not at_least(lane(7 downto 3), index);
      end loop;
      for index in from_lane_1'range loop
        from_lane_1(index) <= not at_least(lane(2 downto 0), index + 1);
      end loop;

      if (in_valid = '1') then
        beat  <= beat + 1;
        begun <= begun or starts;
      end if;

      if ((rst or (in_valid and in_last)) = '1') then
        beat  <= (others => '0');
        begun <= '0';
      end if;
    end if;
  end process find_start;

  choose_bytes : process (clk) is
    variable from_start : std_logic;
  begin
    if rising_edge(clk) then
      data_2 <= data_1;
      for lane in skipped_2'range loop
        from_start := past_group_1(lane / 8) or (past_group_1(lane / 8 + 1) and from_lane_1(lane mod 8));

        skipped_2(lane) <= not (keep_1(lane) and (whole_beat_1 or (part_beat_1 and from_start)));
      end loop;
    end if;
  end process choose_bytes;

  leaves : for word in 0 to words - 1 generate
    alias first  : unsigned(7 downto 0) is data_2(16 * word + 7 downto 16 * word);
    alias second : unsigned(7 downto 0) is data_2(16 * word + 15 downto 16 * word + 8);
  begin

    keep_payload : process (clk) is
    begin
      if rising_edge(clk) then
        tree(words + word) <= resize(first & second, node_bits);

        if (skipped_2(2 * word) = '1') then
          tree(words + word)(15 downto 8) <= (others => '0');
        end if;

        if (skipped_2(2 * word + 1) = '1') then
          tree(words + word)(7 downto 0) <= (others => '0');
        end if;
      end if;
    end process keep_payload;

  end generate leaves;

  adders : for node in 1 to words - 1 generate
    -- The highest bit of the two nodes below. Each level down has one less.
    constant top : positive := node_bits - 1 - bits_for(node + 1);
  begin

    add_pair : process (clk) is
      variable pair : unsigned(top + 1 downto 0);
    begin
      if rising_edge(clk) then
        pair       := resize(tree(2 * node)(top downto 0), top + 2) + tree(2 * node + 1)(top downto 0);
        tree(node) <= resize(pair, node_bits);
      end if;
    end process add_pair;

  end generate adders;

  accumulate : process (clk) is
    variable with_beat : unsigned(total'range);
  begin
    if rising_edge(clk) then
      with_beat := total + tree(1);
      sum       <= std_logic_vector(with_beat);
      total     <= with_beat;
      if (ends(ends'high) = '1') then
        total <= (others => '0');
      end if;

      -- A reset ends a packet in every place, which clears whatever the tree still holds.
      ends <= ends(levels + 1 downto 0) & (in_valid and in_last);
      if (rst = '1') then
        ends <= (others => '1');
      end if;
    end if;
  end process accumulate;

end architecture rtl;
