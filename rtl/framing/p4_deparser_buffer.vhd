-- Stores each packet whole, and then emits it with its length and without a gap.
--
-- Beats wait in one ring of memory. Once a packet is complete, a descriptor of it joins a second
-- ring, and only then can it be read. That ring is as deep as the first, so it never fills.
-- A packet's first beat leaves patch_delay + 5 cycles after its last beat came.

library ieee;
  use ieee.std_logic_1164.all;
  use ieee.numeric_std.all;

library work;
  use work.p4_deparser_pkg.all;
  use work.p4_deparser_framing_pkg.all;

entity p4_deparser_buffer is
  generic (
    lanes      : positive;
    user_width : positive;
    -- In bytes. A longer packet is dropped.
    max_length      : positive;
    drop_bad_frames : boolean;
    -- It holds 2 ** address_bits beats.
    address_bits : positive;
    -- A beat may come up to this many cycles after the last in which room was high.
    room_delay : natural;
    -- The cycles from a packet's last beat until in_patches holds its patches.
    patch_delay : positive := 1;
    -- Of in_patches, as to_bits packs them. One bit is too few for a patch, and means none.
    patch_bits    : positive := 1;
    position_bits : positive := 1;
    -- As on p4_deparser_patcher.
    patch_lanes : std_logic_vector := "0"
  );
  port (
    clk : in    std_logic;
    rst : in    std_logic;

    -- Every valid beat is taken. Each packet has at least one byte.
    room       : out   std_logic;
    in_valid   : in    std_logic;
    in_data    : in    std_logic_vector(8 * lanes - 1 downto 0);
    in_keep    : in    std_logic_vector(lanes - 1 downto 0);
    in_last    : in    std_logic;
    in_user    : in    std_logic_vector(user_width - 1 downto 0);
    in_error   : in    std_logic;
    in_patches : in    std_logic_vector(patch_bits - 1 downto 0);

    m_tvalid : out   std_logic;
    m_tready : in    std_logic;
    m_tdata  : out   std_logic_vector(8 * lanes - 1 downto 0);
    m_tkeep  : out   std_logic_vector(lanes - 1 downto 0);
    m_tlast  : out   std_logic;
    m_tuser  : out   std_logic_vector(user_width - 1 downto 0);
    m_error  : out   std_logic;
    m_length : out   std_logic_vector(15 downto 0);

    oversize : out   std_logic
  );
end entity p4_deparser_buffer;

architecture rtl of p4_deparser_buffer is

  constant beat_bits : positive := bits_for(max_length / lanes + 2);
  constant byte_bits : positive := bits_for(max_length + 1);

  -- room is two cycles old, so this many more beats fill the memory exactly.
  constant most_used : integer := 2 ** address_bits - room_delay - 3;

  constant has_room : positive := required(most_used >= max_length / lanes,
                                           "the buffer has no room for the longest packet");

  -- What is known of a packet once its last beat has come. final_byte is the last byte's number.

  type summary_t is record
    final_byte : unsigned(byte_bits - 1 downto 0);
    user       : std_logic_vector(in_user'range);
    bad_frame  : std_logic;
    one_beat   : std_logic;
  end record summary_t;

  type summaries_t is array (1 to patch_delay) of summary_t;

  type descriptor_t is record
    summary : summary_t;
    patches : std_logic_vector(in_patches'range);
  end record descriptor_t;

  subtype descriptor_bits_t is std_logic_vector(byte_bits + user_width + patch_bits + 1 downto 0);

  function to_bits (summary : summary_t; patches : std_logic_vector) return descriptor_bits_t is
  begin
    return patches & summary.one_beat & summary.bad_frame & summary.user &
           std_logic_vector(summary.final_byte);
  end function to_bits;

  function to_descriptor (bits : descriptor_bits_t) return descriptor_t is
    constant past_user : positive := byte_bits + user_width;
    variable result    : descriptor_t;
  begin
    result.summary.final_byte := unsigned(bits(byte_bits - 1 downto 0));
    result.summary.user       := bits(past_user - 1 downto byte_bits);
    result.summary.bad_frame  := bits(past_user);
    result.summary.one_beat   := bits(past_user + 1);
    result.patches            := bits(bits'high downto past_user + 2);
    return result;
  end function to_descriptor;

  -- The bit above the address tells a full ring from an empty one.

  subtype pointer_t is unsigned(address_bits downto 0);

  -- The first values only keep simulators quiet until the reset.
  signal data_in : pointer_t;
  -- vsg_disable_next_line signal_007
  signal data_out      : pointer_t := (others => '0');
  signal used          : pointer_t;
  signal descriptor_in : pointer_t;
  -- vsg_disable_next_line signal_007
  signal descriptor_out : pointer_t := (others => '0');

  -- Element N is about the packet whose last beat came N cycles ago.
  signal stored    : std_logic_vector(1 to patch_delay);
  signal summaries : summaries_t;

  signal new_final_byte : unsigned(15 downto 0);
  signal new_one_beat   : std_logic;
  signal new_user       : std_logic_vector(in_user'range);
  signal new_bad_frame  : std_logic;
  signal new_descriptor : descriptor_bits_t;

  signal descriptor_bits   : descriptor_bits_t;
  signal descriptor        : descriptor_t;
  signal descriptor_ready  : std_logic;
  signal descriptor_enable : std_logic;
  signal descriptor_take   : std_logic;
  signal final_byte        : unsigned(15 downto 0);
  signal data              : std_logic_vector(in_data'range);
  signal data_enable       : std_logic;
  signal data_take         : std_logic;

begin

  writer : entity work.p4_deparser_buffer_writer
    generic map (
      lanes           => lanes,
      max_length      => max_length,
      drop_bad_frames => drop_bad_frames,
      pointer_bits    => pointer_t'length,
      beat_bits       => beat_bits
    )
    port map (
      clk        => clk,
      rst        => rst,
      in_valid   => in_valid,
      in_keep    => in_keep,
      in_last    => in_last,
      in_error   => in_error,
      pointer    => data_in,
      stored     => stored(1),
      final_byte => new_final_byte,
      one_beat   => new_one_beat,
      oversize   => oversize
    );

  summaries(1).final_byte <= new_final_byte(byte_bits - 1 downto 0);
  summaries(1).user       <= new_user;
  summaries(1).bad_frame  <= new_bad_frame;
  summaries(1).one_beat   <= new_one_beat;

  await_patches : for age in 2 to patch_delay generate

    delay : process (clk) is
    begin
      if rising_edge(clk) then
        stored(age) <= stored(age - 1) and not rst;
        -- Without the enable, tools would spend a LUT on each bit, as a shift register.
        if (stored(age - 1) = '1') then
          summaries(age) <= summaries(age - 1);
        end if;
      end if;
    end process delay;

  end generate await_patches;

  new_descriptor   <= to_bits(summaries(patch_delay), in_patches);
  descriptor_ready <= not equals(std_logic_vector(descriptor_in), std_logic_vector(descriptor_out));
  descriptor       <= to_descriptor(descriptor_bits);
  final_byte       <= resize(descriptor.summary.final_byte, final_byte'length);

  move_pointers : process (clk) is
  begin
    if rising_edge(clk) then
      new_user      <= in_user;
      new_bad_frame <= in_error;
      used          <= data_in - data_out;
      room          <= not at_least(std_logic_vector(used), most_used + 1);

      if (stored(patch_delay) = '1') then
        descriptor_in <= descriptor_in + 1;
      end if;

      if (descriptor_take = '1') then
        descriptor_out <= descriptor_out + 1;
      end if;

      if (data_take = '1') then
        data_out <= data_out + 1;
      end if;

      if (rst = '1') then
        descriptor_in  <= (others => '0');
        descriptor_out <= (others => '0');
        data_out       <= (others => '0');
        used           <= (others => '0');
        room           <= '1';
      end if;
    end if;
  end process move_pointers;

  -- synthesis translate_off
  -- Each descriptor has a beat, so their ring cannot overflow before this one.
  check_overflow : process (clk) is
  begin
    if (rising_edge(clk) and rst = '0' and in_valid = '1' and not is_x(std_logic_vector(data_in))) then
      assert data_in - data_out < 2 ** address_bits
        report "overflow: a beat was written to a full buffer"
        severity error;
    end if;
  end process check_overflow;

  -- synthesis translate_on

  beats : entity work.p4_deparser_ram
    generic map (
      address_bits => address_bits,
      width        => data'length
    )
    port map (
      clk           => clk,
      write_enable  => in_valid,
      write_address => data_in(address_bits - 1 downto 0),
      write_data    => in_data,
      read_enable   => data_enable,
      read_address  => data_out(address_bits - 1 downto 0),
      read_data     => data
    );

  descriptors : entity work.p4_deparser_ram
    generic map (
      address_bits => address_bits,
      width        => descriptor_bits_t'length
    )
    port map (
      clk           => clk,
      write_enable  => stored(patch_delay),
      write_address => descriptor_in(address_bits - 1 downto 0),
      write_data    => new_descriptor,
      read_enable   => descriptor_enable,
      read_address  => descriptor_out(address_bits - 1 downto 0),
      read_data     => descriptor_bits
    );

  reader : entity work.p4_deparser_buffer_reader
    generic map (
      lanes         => lanes,
      user_width    => user_width,
      beat_bits     => beat_bits,
      patch_count   => patch_bits / bits_per_patch(position_bits),
      position_bits => position_bits,
      patch_lanes   => patch_lanes
    )
    port map (
      clk               => clk,
      rst               => rst,
      descriptor_ready  => descriptor_ready,
      descriptor_enable => descriptor_enable,
      descriptor_take   => descriptor_take,
      one_beat          => descriptor.summary.one_beat,
      final_byte        => final_byte,
      user              => descriptor.summary.user,
      bad_frame         => descriptor.summary.bad_frame,
      patches           => descriptor.patches,
      data_enable       => data_enable,
      data_take         => data_take,
      data              => data,
      m_tvalid          => m_tvalid,
      m_tready          => m_tready,
      m_tdata           => m_tdata,
      m_tkeep           => m_tkeep,
      m_tlast           => m_tlast,
      m_tuser           => m_tuser,
      m_error           => m_error,
      m_length          => m_length
    );

end architecture rtl;
