import random

import pytest

from tests.support.entities import running
from tests.support.streams import Sink, Source, beats_of, run, sometimes, stream_ports


@pytest.mark.parametrize("odds", [0, 0.3], ids=["steady", "gaps_and_stalls"])
@pytest.mark.parametrize(("lanes", "least"), [(1, 3), (4, 8), (4, 10), (8, 5)])
def test_short_packets_gain_zeros_and_no_idle_cycle(tmp_path, lanes, least, odds):
    rng = random.Random(least)
    packets = [
        (rng.randbytes(size), rng.getrandbits(3), error, empty_last)
        for size in range(1, least + 2 * lanes)
        for error in (0, 1)
        for empty_last in (False, True)
    ]
    rng.shuffle(packets)
    beats = [
        beat | {"tuser": user, "length": len(data), "error": error if beat["tlast"] else 1 - error}
        for data, user, error, empty_last in packets
        for beat in beats_of(data, lanes, rng, empty_last=empty_last)
    ]
    sideband = {"tuser": 3, "error": 0, "length": 16}
    generics = {"lanes": lanes, "user_width": 3, "min_length": least}
    inputs = {"clk": 0, "rst": 0, "m_tready": 0} | stream_ports("s_", lanes, **sideband)
    outputs = {"s_tready": 0} | stream_ports("m_", lanes, **sideband)
    source, sink = Source("s_", beats, sometimes(rng, odds)), Sink("m_", sometimes(rng, odds))
    with running(tmp_path, "p4_deparser_padder", generics, inputs, outputs) as dut:
        run(dut, 3 * len(beats), source, sink)

    for out, (data, user, error, _) in zip(sink.packets(lanes), packets, strict=True):
        assert out.data == data.ljust(least, b"\0")
        assert out.parts[-1] or len(data) >= least
        assert (set(out.column("tuser")), set(out.column("length"))) == ({user}, {len(out.data)})
        assert out.column("error") == [*[0] * (len(out.beats) - 1), error]
    if not odds:
        assert [beat["cycle"] for beat in sink.beats] == list(range(1, len(sink.beats) + 1))
