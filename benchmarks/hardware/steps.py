"""The measurements that can be made on a cell."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks.hardware.parser_workspace import ParserWorkspace
from benchmarks.hardware.results import Route, Row
from benchmarks.hardware.workspace import NotMeasuredError, Workspace
from p4_deparser.system.tools import find_tool, run_tool
from p4_deparser_flows.synthesis import reference
from p4_deparser_flows.synthesis.area import Area
from p4_deparser_flows.synthesis.routing import ARTIX7, Cells, Timing
from p4_deparser_tb import runner

_PACKET_TESTS = (
    "power_on",
    "latency",
    "full_rate",
    "every_shift",
    "special_packets/pacing=steady",
    "random_traffic/pacing=both",
)
_PACKETS_PER_TEST = 40
_AIMED_MHZ = 250
_REFERENCE_TOOLS = ("ghdl", "yosys")


def row(space: Workspace) -> Row:
    area = _area(space)
    netlist = space.place("yosys", _REFERENCE_TOOLS) / reference.NETLIST
    plan = space.design.deparser
    return Row(
        area=area,
        packets=_test_packets(space, "packets", lambda _: [netlist]),
        estimate=round(plan.cost.luts),
        latency=plan.latency + space.sources.register_ready,
    )


def parser_row(space: ParserWorkspace) -> Row:
    area, plan = _area(space), space.design.parser
    assert plan
    netlist = space.place("yosys", _REFERENCE_TOOLS) / reference.NETLIST
    tested = space.once(
        "packets", (*_REFERENCE_TOOLS, "iverilog"), lambda place: space.test_netlist(netlist, place)
    )
    latency = plan.latency + space.design.deparser.latency * space.is_nic
    return Row(area, packets=tested, latency=latency)


def mapped_packets(space: Workspace) -> int:
    def write_netlist(place: Path) -> list[Path]:
        mapped = space.place("yosys", _REFERENCE_TOOLS) / reference.MAPPED_JSON
        # Icarus is very slow on wide vectors whose bits are driven one by one.
        script = "opt_clean -purge; splitnets; write_verilog -noattr mapped.v"
        run_tool("yosys", ["-q", "-p", script, mapped], place)
        models = Path(find_tool("yosys")).resolve().parents[1] / "share/yosys/xilinx/cells_sim.v"
        return [place / "mapped.v", models]

    _area(space)
    return _test_packets(space, "mapped-packets", write_netlist)


def route(space: Workspace, seed: int) -> Route:
    if ARTIX7.nextpnr not in space.versions:
        raise NotMeasuredError
    cells = space.once(
        ARTIX7.key, _REFERENCE_TOOLS, lambda place: asdict(ARTIX7.synthesise(space.sources, place))
    )
    mapped = space.place(ARTIX7.key, _REFERENCE_TOOLS)
    timing = space.once(
        f"{ARTIX7.placer}-seed-{seed}",
        (*_REFERENCE_TOOLS, ARTIX7.nextpnr),
        lambda _: asdict(ARTIX7.place_and_route(mapped, ARTIX7.example_part, _AIMED_MHZ, seed)),
    )
    return Route(Cells(**cells), Timing(timing["mhz"], tuple(timing["critical_path"])))


def _area(space: Workspace) -> Area:
    def measure(place: Path) -> object:
        area = reference.measure(space.sources, place)
        (place / "profile.txt").write_text(area.profile(rows=50) + "\n", encoding="utf-8")
        return asdict(area)

    kept = space.once("yosys", _REFERENCE_TOOLS, measure)
    tables = ("longest_paths", "luts_by_register")
    return Area(**kept | {name: tuple(map(tuple, kept[name])) for name in tables})


def _test_packets(space: Workspace, step: str, netlist: Callable[[Path], Sequence[Path]]) -> int:
    """The number of packets that went through. Raises AssertionError if any test fails."""

    def measure(place: Path) -> int:
        result = runner.run(
            space.manifest,
            verilog=netlist(place),
            register_ready=space.sources.register_ready,
            tests=_PACKET_TESTS,
            packets=_PACKETS_PER_TEST,
            seed=1,
            build_dir=place,
        )
        result.check()
        assert result.coverage, "the built-in tests count their packets"
        return result.coverage.packets

    return int(space.once(step, (*_REFERENCE_TOOLS, "iverilog"), measure))
