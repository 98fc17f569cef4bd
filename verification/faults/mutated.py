"""A copy of a generated directory, with a mutant in place of one file."""

import shutil
import subprocess
from pathlib import Path
from typing import Protocol

from p4_deparser.system.tools import find_tool
from p4_deparser_tb.reference.manifest import Manifest
from verification.faults.operators import Mutant

_ENDLESS_LOOP_SECONDS = 20


class HasGenerics(Protocol):
    @property
    def user_width(self) -> int: ...

    @property
    def register_ready(self) -> bool: ...


def mutated(
    configuration: HasGenerics,
    manifest: Manifest,
    mutant: Mutant,
    directory: Path,
    *,
    parser: bool = False,
) -> Manifest | None:
    """None if that is not hardware: catching a wrong index or a syntax error proves nothing."""
    directory.mkdir(parents=True, exist_ok=True)
    for file in (manifest.path, *manifest.files):
        shutil.copy(file, directory)
    (directory / mutant.file).write_text(mutant.text, encoding="utf-8")
    command = [find_tool("ghdl"), "--synth", "--std=08", "--out=none"]
    command += [f"-guser_width={configuration.user_width}"]
    command += [f"-gregister_ready={str(configuration.register_ready).lower()}"] * (not parser)
    command += [*(file.name for file in manifest.files), "-e", manifest.entity + "_parser" * parser]
    try:
        subprocess.run(
            command, cwd=directory, capture_output=True, timeout=_ENDLESS_LOOP_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        return None
    return Manifest.load(directory)
