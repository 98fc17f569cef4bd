import random

from tests.support.entities import running, unsigned


def test_a_word_shows_from_the_cycle_after_its_read_until_the_next_read(tmp_path):
    rng = random.Random(1)
    inputs = {"clk": 0, "write_enable": 0, "write_data": 10, "read_enable": 0}
    inputs |= {"write_address": unsigned(3), "read_address": unsigned(3)}
    generics = {"address_bits": 3, "width": 10}
    words, shown = {}, None
    with running(tmp_path, "p4_deparser_ram", generics, inputs, {"read_data": 10}) as dut:
        for _ in range(200):
            write_at, read_at = rng.sample(range(8), 2)
            writes, reads, data = rng.getrandbits(1), rng.getrandbits(1), rng.getrandbits(10)
            values = {"write_enable": writes, "write_address": write_at, "write_data": data}
            values |= {"read_enable": reads, "read_address": read_at}
            assert dut.step(values) == {"read_data": shown}
            if reads:
                shown = words.get(read_at)
            if writes:
                words[write_at] = data
    assert len(words) == 8
