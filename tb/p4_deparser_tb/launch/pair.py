"""A toplevel that holds a deparser and its parser, so that one simulation tests both.

It has the ports of both. While `wired` is high, the parser feeds the deparser, and `phv_held`
stands for logic between them that delays the PHV.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from p4_deparser_tb.components.settings import PAIR_SUFFIX, Settings
from p4_deparser_tb.launch.commands import Job
from p4_deparser_tb.launch.design import VHDL, Source
from p4_deparser_tb.reference.manifest import LENGTH_BITS, Manifest


class _Port(NamedTuple):
    name: str
    is_input: bool
    width: int | None
    """None for a single bit."""


def around(job: Job, settings: Settings, directory: Path) -> Job:
    """The job with that toplevel, if its own is a deparser that has a parser, or that parser."""
    for manifest in map(Manifest.load, settings.manifests):
        names = (manifest.entity, manifest.parser.entity) if manifest.parser else ()
        if job.top.name.lower() in map(str.lower, names):
            name, is_vhdl = manifest.entity + PAIR_SUFFIX, job.top.language == VHDL
            path = directory / f"{name}.{'vhd' if is_vhdl else 'v'}"
            path.write_text(_render(f"pair{path.suffix}.j2", name, manifest, settings), "utf-8")
            source = Source(path, job.top.language, job.top.library)
            top = replace(job.top, name=name)
            return replace(job, sources=[*job.sources, source], top=top, generics={})
    return job


def _render(template: str, name: str, manifest: Manifest, settings: Settings) -> str:
    import jinja2  # Slow to load, and only a parser needs it.

    user, metadata = settings.user_width, manifest.metadata.width
    stream = {"tdata": manifest.width, "tkeep": manifest.lanes, "tlast": None, "error": None}
    phv = {
        "tdata": 8 * manifest.phv_size,
        "header_valid": len(manifest.headers),
        "header_length": LENGTH_BITS * len(manifest.variable_headers),
        "has_payload": None,
        "tuser": user,
    }
    deparser = [
        *_bus("s_phv", phv | {"drop": None, "metadata": metadata * manifest.checksums}),
        *_bus("s_payload", stream),
        *_bus("m_packet", stream | {"tuser": user, "length": 16 if manifest.buffer else 0}),
        _Port("unsupported_headers", False, None),
        *([_Port("oversize", False, None)] if manifest.buffer else []),
    ]
    parser = [
        *_bus("s_frame", stream | {"tuser": user, "metadata": metadata}),
        *_bus("m_phv", phv | {"metadata": metadata, "parser_error": 8}),
        *_bus("m_payload", stream),
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(template).render(
        name=name,
        manifest=manifest,
        settings=settings,
        deparser=deparser,
        parser=parser,
        # The ports that face each other, as the deparser names them.
        between=[port for port in deparser if f"m{port.name[1:]}" in {p.name for p in parser}],
    )


def _bus(name: str, widths: dict[str, int | None]) -> list[_Port]:
    is_input = name.startswith("s_")
    ports = [_Port(f"{name}_{part}", is_input, w) for part, w in widths.items() if w != 0]
    return [
        _Port(f"{name}_tvalid", is_input, None),
        _Port(f"{name}_tready", not is_input, None),
        *ports,
    ]
