"""The built-in tests: those of each part that the design has."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import cocotb

from p4_deparser_tb.suites.session import SETTINGS, manifest

_PARTS: dict[str, Callable[[], object]] = {
    "deparser.rules": lambda: True,
    "checksums.rules": lambda: manifest().updates,
    "framing.padding": lambda: manifest().min_length,
    "framing.buffer": lambda: manifest().buffer,
    "parser.rules": lambda: manifest().parser and hasattr(cocotb.top, "wired"),
}


def _parts() -> list[ModuleType]:
    """Loads no other, since the parser's model alone takes as long to load as most tests run."""
    # Outside a simulation there is no design, and this module only names its tests.
    names = [name for name, is_there in _PARTS.items() if not SETTINGS.manifests or is_there()]
    return [import_module(f"p4_deparser_tb.suites.{name}") for name in names]


_TESTS = {
    name: test
    for part in _parts()
    for name, test in vars(part).items()
    if hasattr(test, "generate_tests")
}
globals().update(_TESTS)


def test_names() -> list[str]:
    """With their parameters, as the log and the results give them."""
    return [test.name for generator in _TESTS.values() for test in generator.generate_tests()]
