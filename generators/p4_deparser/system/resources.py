"""Where the core file and the static RTL are, in a checkout and in an installed package."""

import re
from collections.abc import Iterable
from pathlib import Path

COMMON = "common"
"""The folder of the RTL that several parts share."""
DEPARSER = "deparser"
"""That of every core."""
FRAMING = "framing"
"""That for `--buffer` and `--min-length`."""
PARSER = "parser"
"""That for `--with-parser`, with the aligner."""
FOLDERS = (COMMON, DEPARSER, FRAMING, PARSER)
_PACKAGE = Path(__file__).resolve().parents[1]


def cores_root() -> Path:
    """The directory that holds `deparser.core`."""
    installed = _PACKAGE / "share"
    return installed if installed.is_dir() else _PACKAGE.parents[1]


def static_rtl(*folders: str, used_by: Iterable[str] = ()) -> tuple[Path, ...]:
    """Hand-written VHDL, in compile order.

    That is the deparser's, that of these folders, the units that the VHDL texts in `used_by`
    name, and whatever any of those needs.
    """
    files = {
        file.stem: file
        for folder in FOLDERS
        for file in sorted((cores_root() / "rtl" / folder).glob("*.vhd"))
    }
    wanted = {name for name, file in files.items() if file.parent.name in (DEPARSER, *folders)}
    wanted.update(name for text in used_by for name in _units_in(text))
    ordered: dict[str, Path] = {}

    def add(name: str) -> None:
        if name not in ordered:
            for used in _units_in(files[name].read_text(encoding="utf-8")):
                add(used)
            ordered[name] = files[name]

    for name in files:
        if name in wanted:
            add(name)
    return tuple(ordered.values())


def _units_in(vhdl: str) -> list[str]:
    return re.findall(r"\bwork\.(\w+)", vhdl)
