"""Estimates a parser's size, with its queues in distributed RAM."""

from p4_deparser.netlist.cost import Cost, pipeline_cost, waits
from p4_deparser.netlist.model import Pipeline
from p4_deparser.planner.parser.model import ParserPlan

_RAM_BITS_PER_LUT = 56
_QUEUE_CONTROL = 32
_PAYLOAD_CONTROL = 40


def parser_cost(plan: ParserPlan) -> Cost:
    built, lanes = plan.hardware, plan.lanes
    pipelines = sum(map(pipeline_cost, (built.decide, built.fetch, built.align)), Cost(0, 0))
    decided = len(built.decide.outputs["offset"]) + built.verdict.width
    waiting = _depth(built.decide_beats + built.decide.latency + 4)
    leaving = _depth(built.fetch_beats + built.fetch.latency + 16)
    beat = 8 * lanes + 14
    ram = waiting * (beat + decided) + leaving * (beat + built.flags.width + built.fields.width)
    control = 2 * (built.decide_beats + built.fetch_beats) + _PAYLOAD_CONTROL + 3 * lanes // 2
    registers = 25 * lanes + _head_bits(built.decide) + _head_bits(built.fetch) + 2 * decided
    queues = 4 * _QUEUE_CONTROL
    return pipelines + Cost(ram // _RAM_BITS_PER_LUT + control + queues, registers + queues)


def _depth(entries: int) -> int:
    return max(32, 1 << (entries - 1).bit_length())


def _head_bits(pipeline: Pipeline) -> int:
    return sum(pipeline.nodes[node].kind == "input" for node, _ in waits(pipeline))
