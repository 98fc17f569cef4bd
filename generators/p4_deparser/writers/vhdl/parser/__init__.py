"""Writes a planned parser as VHDL: three pipelines, the records that they hand on, and an entity
that puts them in the shell."""

from collections.abc import Iterator, Mapping, Sequence

from p4_deparser.netlist.model import Word
from p4_deparser.planner.design import Design
from p4_deparser.planner.parser.model import Hardware, ParserPlan, Record
from p4_deparser.writers.vhdl.netlist import ports_of, render_pipeline
from p4_deparser.writers.vhdl.netlist.runs import Cutter, plain
from p4_deparser.writers.vhdl.netlist.spelling import Signal, assignments, wrapped
from p4_deparser.writers.vhdl.render import comment_text, render

__all__ = ["render_parser"]

_PURPOSES = {
    "decide": (
        "Follows the parse graph, with its loops unrolled, through the first bytes of a frame "
        "(head) of so many bytes (length). in_STATE says that the frame gets to that state, and "
        "STATE_start at which byte. The results are the payload's offset, and a verdict: the valid "
        "headers, the error, and the selects of the other two pipelines."
    ),
    "fetch": (
        "Takes the headers and the metadata out of the first bytes of a frame (head), as its "
        "verdict says. from_X is the frame's bytes from the offset X on. Where X has many values, "
        "a coarse select first moves the bytes near to it."
    ),
    "align": "Cuts one beat of the payload out of two of the frame, as its verdict says.",
}


def render_parser(design: Design, plan: ParserPlan) -> dict[str, str]:
    """The text of each file, in compile order."""
    entity, built = design.parser_entity, plan.hardware
    package, records = f"{entity}_records", (built.verdict, built.flags, built.fields)
    types = {record.name: f"work.{package}.{record.name}_t" for record in records}
    pipelines = {"decide": built.decide, "fetch": built.fetch, "align": built.align}
    files = {
        f"{package}.vhd": render(
            "parser/records.vhd.j2", package=package, records=list(map(_describe, records))
        )
    }
    for name, pipeline in pipelines.items():
        own = f"{entity}_{name}"
        files[f"{own}.vhd"] = render_pipeline(own, [_PURPOSES[name]], pipeline, types)
    phv = {port: _elements(built, port) for port, paths in built.phv.items() if paths}
    files[f"{entity}.vhd"] = render(
        "parser/parser.vhd.j2",
        entity=entity,
        package=package,
        deparser=design.name,
        parser=comment_text(plan.parser.name),
        plan=plan,
        ports={name: ports_of(pipeline, types) for name, pipeline in pipelines.items()},
        deparser_latency=design.deparser.cascade.latency,
        widths={port: sum(one.width for one in elements) for port, elements in phv.items()},
        connections=[line for port in phv for line in _connections(f"m_phv_{port}", phv[port])],
    )
    return files


def _describe(record: Record) -> dict[str, object]:
    elements = [Signal(name, 0, len(word)) for name, word in record.elements.items()]
    whole = [one._replace(name=f"{record.name}.{one.name}") for one in elements]
    # As a vector, also if it has one bit.
    bits = Signal("bits(0)" if record.width == 1 else "bits", 0, record.width)
    return {
        "name": record.name,
        "width": record.width,
        "elements": elements,
        "pack": list(_copies({bits: record.packed}, whole)),
        "unpack": list(_copies(dict(zip(whole, record.elements.values(), strict=True)), [bits])),
    }


def _copies(words: Mapping[Signal, Word], sources: Sequence[Signal]) -> Iterator[str]:
    """Node *n* is the *n*-th source."""
    cutter = Cutter({node: plain(node, source.width) for node, source in enumerate(sources)})
    for target, word in words.items():
        lines = assignments(target, cutter.cut(word), lambda run: sources[run.node].read(run), ":=")
        yield from (wrapped(line, 4) for line in lines)


def _elements(built: Hardware, port: str) -> list[Signal]:
    return [Signal(path, 0, len(built.fetch.outputs[path])) for path in built.phv[port]]


def _connections(port: str, elements: Sequence[Signal]) -> Iterator[str]:
    width, low = sum(one.width for one in elements), 0
    is_vector_of_one = width == 1 and not port.endswith("has_payload")
    target = Signal(f"{port}(0)" if is_vector_of_one else port, 0, width)
    for element in elements:
        yield wrapped(f"{target.part(low, element.width)} <= {element.name};", 2)
        low += element.width
