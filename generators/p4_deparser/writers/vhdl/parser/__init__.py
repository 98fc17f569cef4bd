"""Writes a planned parser as VHDL: three pipelines, and an entity that puts them in the shell."""

from p4_deparser.planner.design import Design
from p4_deparser.planner.parser.model import Bit, ParserPlan, Word
from p4_deparser.writers.vhdl.parser import words
from p4_deparser.writers.vhdl.parser.pipeline import render_pipeline
from p4_deparser.writers.vhdl.parser.words import Place, assignment
from p4_deparser.writers.vhdl.render import comment_text, comment_word, render

__all__ = ["render_parser"]

_PURPOSES = {
    "decide": (
        "Follows the parse graph through a frame's head, with its loops unrolled. in_STATE says",
        "that the frame gets to that state, and STATE_start at which byte. The results are the",
        "payload's offset, and a verdict: validity, the error, and the other pipelines' selects.",
    ),
    "fetch": ("Takes the headers and the metadata out of a frame's head, as its verdict says.",),
    "align": ("Cuts one beat of the payload out of two of the frame, as its verdict says.",),
}


def render_parser(design: Design, plan: ParserPlan) -> dict[str, str]:
    """The text of each file, in compile order."""
    entity = design.parser_entity
    pipelines = {"decide": plan.decide, "fetch": plan.fetch, "align": plan.align}
    files = {
        f"{entity}_{name}.vhd": render_pipeline(f"{entity}_{name}", _PURPOSES[name], pipeline)
        for name, pipeline in pipelines.items()
    }
    stored = [(f"stored_{name}", len(word)) for name, word in plan.fetch.outputs.items()]

    def unpack(target: str, word: Word) -> str:
        return assignment(target, words.vector(word, locate))

    def locate(bit: Bit) -> Place:
        return Place(*stored[bit.node], bit.place)

    phv, layout = plan.phv, design.layout
    ports = {
        "header_valid": phv.header_valid,
        "header_length": phv.header_length,
        "metadata": phv.metadata,
        "parser_error": phv.parser_error,
    }
    files[f"{entity}.vhd"] = render(
        "parser/parser.vhd.j2",
        entity=entity,
        deparser=design.name,
        parser=comment_text(plan.parser.name),
        plan=plan,
        deparser_latency=design.plan.latency,
        phv_bits=8 * layout.size,
        headers=[
            (
                comment_word(header.name),
                unpack(f"m_phv_tdata({8 * offset + len(word) - 1} downto {8 * offset})", word),
            )
            for header, offset, word in zip(
                layout.headers, layout.offsets, phv.headers, strict=True
            )
            if word
        ],
        others=[unpack(f"m_phv_{name}", word) for name, word in ports.items() if word],
        has_payload=words.scalar(phv.has_payload[0], locate),
    )
    return files
