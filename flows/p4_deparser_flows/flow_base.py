"""What all of our Edalize flows share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from edalize.flows.edaflow import Edaflow

from p4_deparser.errors import DeparserError
from p4_deparser.options import refuse
from p4_deparser.system import versions

_OPTION_TYPES = {"str": (str,), "int": (int,), "bool": (bool,), "real": (int, float)}
_TYPE_NAMES = {"str": "text", "int": "a whole number", "bool": "true or false", "real": "a number"}


class FreshFlow(Edaflow):  # type: ignore[misc]
    """Is configured anew in every run, and ignores no misspelled option."""

    FLOW_OPTIONS: ClassVar[dict[str, dict[str, Any]]] = {}

    def __init__(self, edam: dict[str, Any], work_root: str, verbose: bool = False) -> None:
        with shown_by_fusesoc():
            versions.require("this flow", "edalize")
        # FuseSoC configures again only if the Makefile is missing or the list of files has
        # changed, which would miss a change to their contents.
        Path(work_root, "Makefile").unlink(missing_ok=True)
        super().__init__(edam, work_root, verbose)

    def check_options(self) -> None:
        for name, value in (self.edam.get("flow_options") or {}).items():
            if name not in self.FLOW_OPTIONS:
                known = ", ".join(self.FLOW_OPTIONS) or "none"
                raise DeparserError(f"unknown flow option {name!r}. The options are: {known}")
            kind = self.FLOW_OPTIONS[name]["type"]
            if self.FLOW_OPTIONS[name].get("list"):
                if not (isinstance(value, list) and all(isinstance(word, str) for word in value)):
                    refuse(name, "a list of words", value)
            elif type(value) not in _OPTION_TYPES[kind]:
                refuse(name, _TYPE_NAMES[kind], value)


@contextmanager
def shown_by_fusesoc() -> Iterator[None]:
    """FuseSoC prints a RuntimeError's message, and any other exception's traceback."""
    try:
        yield
    except (DeparserError, OSError) as error:
        raise RuntimeError(f"p4-deparser: {error}") from error
