"""Where the core file and the static RTL are, in a checkout and in an installed package."""

import re
from collections.abc import Iterable, Mapping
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
_FILE_OF = {"p4_deparser_attribute_pkg": "p4_deparser_pkg"}
"""Any other unit has a file of its name. A new file would break lists that users wrote by hand."""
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
    uses = {name: _units_in(file.read_text(encoding="utf-8")) for name, file in files.items()}
    wanted = [name for name, file in files.items() if file.parent.name in (DEPARSER, *folders)]
    wanted += [name for text in used_by for name in _units_in(text) if name in files]
    needed = _with_what_they_use(wanted, uses)
    # Any choice of files keeps the order of them all, which is that of deparser.core.
    return tuple(files[name] for name in _with_what_they_use(files, uses) if name in needed)


def _with_what_they_use(names: Iterable[str], uses: Mapping[str, list[str]]) -> list[str]:
    """Each unit once, after those that it uses."""
    ordered = (one for name in names for one in (*_with_what_they_use(uses[name], uses), name))
    return list(dict.fromkeys(ordered))


def _units_in(vhdl: str) -> list[str]:
    return [_FILE_OF.get(unit, unit) for unit in re.findall(r"\bwork\.(\w+)", vhdl)]
