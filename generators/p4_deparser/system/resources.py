"""Where the core file and the static RTL are, in a checkout and in an installed package."""

import re
from pathlib import Path

FRAMING = "framing"
"""The folder of the RTL for `--buffer` and `--min-length`."""
PARSER = "parser"
"""That for `--with-parser`, with the aligner."""
_PACKAGE = Path(__file__).resolve().parents[1]


def cores_root() -> Path:
    """The directory that holds `deparser.core`."""
    installed = _PACKAGE / "share"
    return installed if installed.is_dir() else _PACKAGE.parents[1]


def static_rtl(*folders: str) -> tuple[Path, ...]:
    """The hand-written VHDL in compile order: what every core has, then that of these folders."""
    root = cores_root() / "rtl"
    files = {
        file.stem: file
        for folder in ("", *folders)
        for file in sorted((root / folder).glob("*.vhd"))
    }
    ordered: dict[str, Path] = {}

    def add(name: str) -> None:
        if name not in ordered:
            for used in re.findall(r"\bwork\.(\w+)", files[name].read_text(encoding="utf-8")):
                add(used)
            ordered[name] = files[name]

    for name in files:
        add(name)
    return tuple(ordered.values())
