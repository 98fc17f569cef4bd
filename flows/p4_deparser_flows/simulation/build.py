"""What FuseSoC put into a work directory: files, a toplevel, parameters and options."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from p4_deparser.errors import DeparserError
from p4_deparser.model.names import STATIC_PREFIX
from p4_deparser_tb.launch.design import VERILOG, VHDL, Generic, Source

_LANGUAGES = {"vhdlSource": VHDL, "verilogSource": VERILOG, "systemVerilogSource": VERILOG}
_FILE = "flow.json"
_KEYS = ("files", "toplevel", "parameters", "flow_options")


@dataclass(frozen=True)
class Build:
    root: Path
    edam: Mapping[str, Any]
    """Edalize's description. Its paths are relative to `root`, which may therefore move."""

    def save(self) -> None:
        kept = {key: self.edam[key] for key in _KEYS if key in self.edam}
        (self.root / _FILE).write_text(json.dumps(kept, indent=2, default=str), encoding="utf-8")

    @classmethod
    def load(cls, root: Path) -> Build:
        return cls(root.resolve(), json.loads((root / _FILE).read_bytes()))

    @property
    def toplevel(self) -> str:
        names = str(self.edam.get("toplevel") or "").split()
        if len(names) != 1:
            raise DeparserError(f"the target must have one toplevel, and has {len(names)}")
        return names[0]

    @property
    def options(self) -> Mapping[str, Any]:
        return self.edam.get("flow_options") or {}

    def words(self, option: str) -> list[str]:
        """Of an option that is a list. FuseSoC splits one from its command line at every space."""
        return [word for word in self.options.get(option, ()) if word]

    def sources(self, *, but: str | None = None) -> list[Source]:
        """The HDL in compile order, of any revision of the languages `but` the one file type."""
        sources: dict[object, Source] = {}
        for file in self._files(tuple(_LANGUAGES)):
            if not file.get("is_include_file") and file["file_type"] != but:
                language = next(v for k, v in _LANGUAGES.items() if file["file_type"].startswith(k))
                path = self.root / file["name"]
                library = (file.get("logical_name") or "work").lower()
                # With `logical_name: work`, the static RTL comes twice.
                is_static = path.name.startswith(STATIC_PREFIX)
                key = (library, path.name if is_static else path)
                sources.setdefault(key, Source(path, language, library))
        return list(sources.values())

    def include_directories(self) -> list[Path]:
        return [
            self.root / (file.get("include_path") or Path(file["name"]).parent)
            for file in self._files(("verilogSource", "systemVerilogSource"))
            if file.get("is_include_file")
        ]

    def user_files(self, suffix: str) -> list[Path]:
        names = (file["name"] for file in self._files(("user",)))
        return [self.root / name for name in names if name.lower().endswith(suffix)]

    def parameters(self, kind: str) -> dict[str, Generic]:
        """Those of one `paramtype` that have a value."""
        return {
            name: parameter["default"]
            for name, parameter in self.edam.get("parameters", {}).items()
            if parameter["paramtype"] == kind and parameter.get("default") is not None
        }

    def _files(self, file_types: tuple[str, ...]) -> list[Mapping[str, Any]]:
        return [f for f in self.edam["files"] if f.get("file_type", "").startswith(file_types)]
