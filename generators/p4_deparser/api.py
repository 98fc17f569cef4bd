"""From a program's JSON to a directory of VHDL. The command line and FuseSoC call this."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from p4_deparser import analysis, bmv2
from p4_deparser.errors import DeparserError
from p4_deparser.model import names
from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program import Program
from p4_deparser.model.program.updates import read_from_outside
from p4_deparser.options import Generics, Options, refuse
from p4_deparser.planner import deparser as deparser_planner
from p4_deparser.planner import parser as parser_planner
from p4_deparser.planner.checksums import accepted_updates
from p4_deparser.planner.design import Design
from p4_deparser.system import resources
from p4_deparser.system.progress import Progress, Warn
from p4_deparser.writers import file_lists, manifest, output
from p4_deparser.writers.stamp import stamped
from p4_deparser.writers.vhdl import fields
from p4_deparser.writers.vhdl.deparser import render_core
from p4_deparser.writers.vhdl.parser import render_parser

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Generated:
    """What `generate` wrote."""

    manifest: Path
    files: tuple[Path, ...]
    """Every VHDL file, static ones included, in compile order."""
    verilog_files: tuple[Path, ...]
    """The SystemVerilog package and the Verilog module, if they were asked for."""
    latency: int
    warnings: tuple[str, ...]


def generate(
    program: StrPath,
    output: StrPath,
    *,
    width: int = Options.width,
    paths: str = Options.paths,
    deparser: str | None = None,
    name: str = Options.name,
    max_latency: int | None = None,
    const_entries: bool = False,
    checksums: bool = False,
    buffer: int | None = None,
    min_length: int | None = None,
    with_parser: bool = False,
    parser_depth: int | None = None,
    verilog: bool = False,
    user_width: int = Generics.user_width,
    register_ready: bool = Generics.register_ready,
    drop_bad_frames: bool = Generics.drop_bad_frames,
    phv_delay: int = Generics.phv_delay,
    progress: Progress | None = None,
) -> Generated:
    """Writes the deparser of `program`, which is p4c's BMv2 JSON, to the directory `output`.

    The options are those of `p4-deparser generate`. `progress(task, done, total)` is called
    during long work. Bad input raises DeparserError, and leaves the directory as it was.
    """
    options = Options(
        width=width,
        paths=paths,
        deparser=deparser,
        name=name,
        max_latency=max_latency,
        const_entries=const_entries,
        checksums=checksums,
        buffer=buffer,
        min_length=min_length,
        with_parser=with_parser,
        parser_depth=parser_depth,
    )
    generics = Generics(
        user_width=user_width,
        register_ready=register_ready,
        drop_bad_frames=drop_bad_frames,
        phv_delay=phv_delay,
    )
    generics.check(has_buffer=buffer is not None, has_parser=with_parser)
    if not isinstance(verilog, bool):
        refuse("verilog", "true or false", verilog)
    if generics != Generics() and not verilog:
        raise DeparserError(
            "phv_delay, drop_bad_frames, user_width and register_ready are options only with "
            "verilog; in VHDL, set the generics of those names where you instantiate the entity"
        )
    if not os.fspath(output):
        refuse("the output directory", "a path", output)
    warnings: list[str] = []
    design = compile_design(program, options, progress=progress, warn=warnings.append)
    return write_design(
        design, output, verilog=generics if verilog else None, warnings=warnings, progress=progress
    )


def compile_design(
    program_path: StrPath,
    options: Options,
    cuts: Sequence[int] | None = None,
    *,
    progress: Progress | None = None,
    warn: Warn | None = None,
) -> Design:
    """Reads, analyses and plans. `cuts` forces the stages, for tests and benchmarks."""
    program = bmv2.read_program(Path(program_path))
    return design_for(program, options, cuts, progress=progress, warn=warn)


def design_for(
    program: Program,
    options: Options,
    cuts: Sequence[int] | None = None,
    *,
    progress: Progress | None = None,
    warn: Warn | None = None,
) -> Design:
    deparser = program.deparser(options.deparser)
    has_buffer = options.buffer is not None
    updates = (
        accepted_updates(program, deparser, has_buffer=has_buffer) if options.checksums else []
    )
    used = [*parser_planner.metadata_used(program, deparser)] if options.with_parser else []
    metadata = MetadataLayout.of(
        program.storage, deparser.layout, used + read_from_outside(updates)
    )
    parser = None
    if options.with_parser:
        excerpt = bmv2.excerpt(program)
        parser = parser_planner.plan(program, deparser, updates, metadata, options, excerpt)

    def analyse(*, const_entries: bool) -> analysis.Analysis:
        return analysis.analyse(
            program,
            deparser,
            options.paths,
            progress,
            const_entries=const_entries,
            checksums=options.checksums,
        )

    def plan_for(allowed: Allowed) -> deparser_planner.DeparserPlan:
        return deparser_planner.plan(
            program, deparser, updates, metadata, allowed, options, cuts=cuts, progress=progress
        )

    found = analyse(const_entries=options.const_entries)
    if warn:
        for warning in (*found.warnings, *(parser.warnings if parser else ())):
            warn(warning)
    planned = plan_for(found.allowed)
    if warn and found.changeable_tables:
        # Only advice is at stake.
        with suppress(DeparserError):
            fewer = analyse(const_entries=True).allowed
            if fewer != found.allowed:
                saved = planned.cascade.luts - plan_for(fewer).cascade.luts
                if saved > 0:
                    warn(analysis.const_entries_advice(found, fewer, saved))
    return Design(options.name, program.digest, deparser.layout, metadata, parser, planned)


def write_design(
    design: Design,
    directory: StrPath,
    *,
    verilog: Generics | None = None,
    warnings: Sequence[str] = (),
    progress: Progress | None = None,
) -> Generated:
    """Writes the VHDL and the manifest, and a Verilog module with the generics in `verilog`."""
    directory = Path(directory)
    if progress:
        progress("Writing VHDL", 0, 1)
    core = render_core(design)
    names.check_entity_name_is_free(design.name, core[f"{design.name}.vhd"])
    if design.parser:
        core |= render_parser(design, design.parser)
    # A parser brings its whole folder, since the aligner is public and nothing generated uses it.
    needed = resources.static_rtl(*[resources.PARSER] * bool(design.parser), used_by=core.values())
    static = {file.name: file.read_text(encoding="utf-8") for file in needed}
    package = {f"{design.name}_pkg.vhd": fields.render_vhdl(design)}
    vhdl_files = static | stamped(design, package | core)
    description = manifest.describe(design, list(vhdl_files))
    verilog_files = {}
    if verilog:
        if progress:
            progress("Synthesising to Verilog", 0, 1)
        verilog_files = {
            f"{design.name}_pkg.sv": fields.render_systemverilog(design),
            f"{design.name}.v": _synthesise(static | core, design.name, verilog.values()),
        }
        fixed = verilog.values()
        if design.parser:
            entity, values = design.parser_entity, verilog.parser_values()
            verilog_files[f"{entity}.v"] = _synthesise(static | core, entity, values)
            fixed |= values
        verilog_files = stamped(design, verilog_files)
        description["verilog"] = {"files": list(verilog_files), **fixed}
    lists = stamped(design, file_lists.render(design.name, list(verilog_files or vhdl_files)))
    all_warnings = list(warnings)
    manifest_path = output.write_directory(
        directory, vhdl_files | verilog_files | lists, description, all_warnings.append, lists
    )
    return Generated(
        manifest=manifest_path,
        files=tuple(directory / name for name in vhdl_files),
        verilog_files=tuple(directory / name for name in verilog_files),
        latency=design.deparser.latency,
        warnings=tuple(all_warnings),
    )


def _synthesise(vhdl_files: Mapping[str, str], entity: str, generics: Mapping[str, int]) -> str:
    from p4_deparser.writers.verilog import synthesise

    with tempfile.TemporaryDirectory() as scratch:
        for name, text in vhdl_files.items():
            Path(scratch, name).write_text(text, encoding="utf-8")
        return synthesise([Path(scratch, name) for name in vhdl_files], entity, **generics)
