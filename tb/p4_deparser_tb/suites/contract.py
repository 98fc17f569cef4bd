"""The built-in tests: those of each part that the design has."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

import cocotb

from p4_deparser_tb.suites.session import SETTINGS, manifest


class _Part(NamedTuple):
    module: str
    reported_as: str
    """In the log and the JUnit file. cocotb also seeds each test with it, so it must not change."""
    is_there: Callable[[], object]


_PARTS = (
    _Part("deparser.rules", "contract", lambda: True),
    _Part("checksums.rules", "option_tests", lambda: manifest().updates),
    _Part("framing.padding", "option_tests", lambda: manifest().min_length),
    _Part("framing.buffer", "option_tests", lambda: manifest().buffer),
    _Part(
        "parser.rules", "parser_tests", lambda: manifest().parser and hasattr(cocotb.top, "wired")
    ),
)


def _tests() -> Iterator[tuple[str, Any]]:
    """Loads no other part: the parser's model alone takes as long to load as most tests run."""
    for part in _PARTS:
        # Outside a simulation there is no design, and this module only names its tests.
        if not SETTINGS.manifests or part.is_there():
            for name, test in vars(import_module(f"{__package__}.{part.module}")).items():
                if hasattr(test, "generate_tests"):
                    test.module = f"{__package__}.{part.reported_as}"
                    yield name, test


_TESTS = dict(_tests())
globals().update(_TESTS)


def test_names() -> list[str]:
    """With their parameters, as the log and the results give them."""
    return [test.name for generator in _TESTS.values() for test in generator.generate_tests()]
