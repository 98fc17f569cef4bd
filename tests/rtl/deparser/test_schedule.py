from itertools import product

import pytest

from tests.support.entities import BEAT, Composite, beat, clocked

LENGTHS = Composite("lengths_t(1 to 2)", {"(1)": 17, "(2)": 17})
PARTS = {"shift": 8, "beat": 17, "streaming": 0}
LAYERS = Composite(
    "layers_t(1 to 2)", {f"({n}).{part}": width for n in (1, 2) for part, width in PARTS.items()}
)


def schedule(directory, lanes, cycles):
    inputs = {"clk": 0, "rst": 0, "in_beat": BEAT, "lengths": LENGTHS, "out_ready": 0}
    outputs = {"in_ready": 0, "out_beat": BEAT, "layers": LAYERS, "payload_ends": 0}
    generics = {"lanes": lanes, "longest": f"({2 * lanes}, {3 * lanes})"}
    cycles = [{"rst": 1}, *({"rst": 0, "out_ready": 1} | cycle for cycle in cycles)]
    return clocked(directory, "p4_deparser_schedule", generics, inputs, outputs, cycles)[1:]


def packet(lanes, inner, outer, payload_beats):
    """The inputs and the outputs in each of its cycles."""
    (inner_whole, inner_shift), (outer_whole, outer_shift) = (
        divmod(inner, lanes),
        divmod(outer, lanes),
    )
    whole = inner_whole + outer_whole
    count = whole + max(payload_beats, bool(inner_shift or outer_shift or not whole))
    for number in range(count):
        last, streaming = number == count - 1, number >= whole
        inputs = {"lengths(1)": inner, "lengths(2)": outer}
        inputs |= beat("in_beat", valid=1, last=last or payload_beats < 2, empty=not payload_beats)
        outputs = {"in_ready": last or streaming, "payload_ends": last and payload_beats > 0}
        outputs |= beat("out_beat", valid=1, last=last, empty=streaming and not payload_beats)
        outputs |= beat(
            "layers(2)",
            shift=outer_shift,
            beat=min(number, outer_whole),
            streaming=number >= outer_whole,
        )
        inner_beat = min(max(number - outer_whole, 0), inner_whole)
        outputs |= beat("layers(1)", shift=inner_shift, beat=inner_beat, streaming=streaming)
        yield inputs, outputs


@pytest.mark.parametrize("lanes", [1, 2, 4])
def test_every_pair_of_lengths_back_to_back(tmp_path, lanes):
    sizes = product(range(2 * lanes + 1), range(3 * lanes + 1), range(3))
    steps = [step for size in sizes for step in packet(lanes, *size)]
    seen = schedule(tmp_path, lanes, [inputs for inputs, _ in steps])
    for (_, wanted), cycle in zip(steps, seen, strict=True):
        assert wanted.items() <= cycle.items()


def test_a_stall_or_a_gap_holds_the_count_and_a_reset_clears_it(tmp_path):
    (inputs, _), *_ = packet(2, 0, 6, 1)
    changes = [{}, {"out_ready": 0}, {"in_beat.valid": 0}, {}, {"rst": 1}, {}]
    seen = schedule(tmp_path, 2, [inputs | change for change in changes])
    assert [cycle["layers(2).beat"] for cycle in seen] == [0, 1, 1, 1, 2, 0]
