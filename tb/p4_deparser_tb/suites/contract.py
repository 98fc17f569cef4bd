"""The built-in tests: those of each part that the design has."""

from types import ModuleType

import cocotb

from p4_deparser_tb.suites.checksums import rules as checksums
from p4_deparser_tb.suites.deparser import rules as deparser
from p4_deparser_tb.suites.framing import buffer, padding
from p4_deparser_tb.suites.parser import rules as parser
from p4_deparser_tb.suites.session import SETTINGS, manifest


def _parts() -> list[ModuleType]:
    if not SETTINGS.manifests:
        # Outside a simulation there is no design, and this module only names its tests.
        return [deparser, checksums, padding, buffer, parser]
    design = manifest()
    present = {
        deparser: True,
        checksums: design.updates,
        padding: design.min_length,
        buffer: design.buffer,
        parser: design.parser and hasattr(cocotb.top, "wired"),
    }
    return [part for part, is_there in present.items() if is_there]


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
