"""Results of the benchmark that no tool has measured."""

from benchmarks.hardware.results import Route, Row
from p4_deparser_flows.synthesis.area import Area
from p4_deparser_flows.synthesis.routing import Cells, Timing


def row(luts=100, flip_flops=100, depth=4, ram_and_dsp=0, estimate=None, latency=6):
    area = Area(luts, flip_flops, ram_and_dsp, ((depth, "a", "b"),), ((luts, "b"),))
    return Row(area, packets=1, latency=latency, estimate=estimate or luts)


def route(mhz=250):
    return Route(Cells(10, 20), Timing(mhz, ("a", "b")))


def good_outcome(task):
    if task.seed:
        return route()
    return 1 if task.part == "mapped" else row()
