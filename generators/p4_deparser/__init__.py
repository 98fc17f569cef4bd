"""Generates FPGA packet deparsers in VHDL from compiled P4 programs.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from p4_deparser.errors import DeparserError

if TYPE_CHECKING:
    from p4_deparser.api import Generated, generate
    from p4_deparser.inspection import inspect

__all__ = ["DeparserError", "Generated", "generate", "inspect"]

# Loaded on first use, so that a simulation that needs one submodule does not load the compiler.
_HOMES = {"Generated": "api", "generate": "api", "inspect": "inspection"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
