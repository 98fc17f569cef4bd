-- Drives the AXI4-Stream of packets, and holds the deparser back when the sink stalls.
--
-- By default a stall freezes every register in the same cycle. With register_ready, it only stops
-- the control path from starting beats, and those that are under way run on into a queue.

library ieee;
  use ieee.std_logic_1164.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_attribute_pkg.all;

entity p4_deparser_packet_output is
  generic (
    lanes          : positive;
    user_width     : positive;
    register_ready : boolean;
    -- False if advance_strands is left open, where tools would still keep its registers.
    stranded : boolean := true
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;
    -- Low freezes the whole deparser.
    advance : out   std_logic;
    -- The same for a wide bus, in forms from which one LUT makes each enable of the data path.
    advance_strands : out   strands_t;
    stall           : out   stall_t;

    -- As on p4_deparser_beat_output.
    in_beat      : in    beat_t;
    in_ready     : out   std_logic;
    in_user      : in    std_logic_vector(user_width - 1 downto 0);
    in_supported : in    std_logic;
    -- From the last stage's register, one cycle behind in_beat.
    in_data : in    std_logic_vector(8 * lanes - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;

    unsupported_headers : out   std_logic
  );
end entity p4_deparser_packet_output;

architecture rtl of p4_deparser_packet_output is

  -- A beat in the queue.

  type word_t is record
    data      : std_logic_vector(in_data'range);
    keep      : std_logic_vector(lanes - 1 downto 0);
    user      : std_logic_vector(in_user'range);
    last      : std_logic;
    bad_frame : std_logic;
  end record word_t;

  subtype word_bits_t is std_logic_vector(9 * lanes + user_width + 1 downto 0);

  -- The data is stored strand by strand, so that few of the queue's banks serve more than one.
  function by_strands (data : std_logic_vector; undo : boolean) return std_logic_vector is
    constant strands : positive := least_of(2 * lanes, strands_t'length);
    variable place   : natural;
    variable result  : std_logic_vector(data'range);
  begin
    for nibble in 0 to 2 * lanes - 1 loop
      place := 2 * lanes / strands * (nibble mod strands) + nibble / strands;
      if (undo) then
        result(4 * nibble + 3 downto 4 * nibble) := data(4 * place + 3 downto 4 * place);
      else
        result(4 * place + 3 downto 4 * place) := data(4 * nibble + 3 downto 4 * nibble);
      end if;
    end loop;
    return result;
  end function by_strands;

  function to_bits (word : word_t) return word_bits_t is
  begin
    return word.bad_frame & word.last & word.user & word.keep & by_strands(word.data, undo => false);
  end function to_bits;

  function to_word (bits : word_bits_t) return word_t is
    variable word : word_t;
  begin
    word.data      := by_strands(bits(8 * lanes - 1 downto 0), undo => true);
    word.keep      := bits(9 * lanes - 1 downto 8 * lanes);
    word.user      := bits(bits'high - 2 downto 9 * lanes);
    word.last      := bits(bits'high - 1);
    word.bad_frame := bits(bits'high);
    return word;
  end function to_word;

  signal moving     : std_logic;
  signal is_new     : std_logic;
  signal next_valid : std_logic;
  signal valid      : std_logic;
  signal kept       : std_logic_vector(lanes - 1 downto 0);
  signal last       : std_logic;
  signal user       : std_logic_vector(user_width - 1 downto 0);
  signal bad_frame  : std_logic;

begin

  advance <= moving;

  beats : entity work.p4_deparser_beat_output
    generic map (
      lanes      => lanes,
      user_width => user_width
    )
    port map (
      clk                 => clk,
      rst                 => rst,
      advance             => moving,
      in_beat             => in_beat,
      in_is_new           => is_new,
      in_user             => in_user,
      in_supported        => in_supported,
      next_valid          => next_valid,
      out_valid           => valid,
      out_keep            => kept,
      out_last            => last,
      out_user            => user,
      out_bad_frame       => bad_frame,
      unsupported_headers => unsupported_headers
    );

  direct : if not register_ready generate
    moving   <= m_tready or not valid;
    is_new   <= '1';
    in_ready <= moving;
    m_tvalid <= valid;
    m_tdata  <= in_data;
    m_tkeep  <= kept;
    m_tlast  <= last;
    m_tuser  <= user;
    m_error  <= bad_frame;
    stall    <= (next_possible => next_valid, lifted => m_tready);
  end generate direct;

  one_strand : if register_ready or not stranded generate
    advance_strands <= (others => moving);
  end generate one_strand;

  copies : if stranded and not register_ready generate

    each_strand : for strand in strands_t'range generate
      signal also_valid : std_logic;

      attribute keep of also_valid       : signal is "true";
      attribute dont_merge of also_valid : signal is true;
    begin
      advance_strands(strand) <= m_tready or not also_valid;

      -- Each copy reads itself, so even a tool that ignores the attributes cannot tell that they are equal.
      follow_valid : process (clk) is
      begin
        if rising_edge(clk) then
          also_valid <= not rst and (next_valid or (also_valid and not m_tready));
        end if;
      end process follow_valid;

    end generate each_strand;

  end generate copies;

  queued : if register_ready generate
    signal room    : std_logic;
    signal offered : word_bits_t;
    signal stored  : word_bits_t;
    signal shown   : word_t;
  begin
    moving   <= '1';
    stall    <= (others => '1');
    is_new   <= room when rising_edge(clk);
    in_ready <= room;

    offered <= to_bits((data => in_data, keep => kept, user => user, last => last, bad_frame => bad_frame));

    queue : entity work.p4_deparser_output_queue
      generic map (
        width => offered'length
      )
      port map (
        clk     => clk,
        rst     => rst,
        room    => room,
        s_valid => valid,
        s_data  => offered,
        m_valid => m_tvalid,
        m_ready => m_tready,
        m_data  => stored
      );

    shown   <= to_word(stored);
    m_tdata <= shown.data;
    m_tkeep <= shown.keep;
    m_tuser <= shown.user;
    m_tlast <= shown.last;
    m_error <= shown.bad_frame;
  end generate queued;

end architecture rtl;
