"""Our own version, and a check of the packages that only some commands need in a recent version.

The install takes any version of them, so that it never replaces one that a project has pinned.
"""

import re
import shlex
import sys
from functools import cache
from importlib import metadata

from p4_deparser.errors import DeparserError

VERSION = "0.1.0"
OLDEST = {"cocotb": "2.1", "cocotb-bus": "0.3", "edalize": "0.6.1", "fusesoc": "2.3"}


@cache
def require(purpose: str, *packages: str) -> None:
    """Says what `purpose` lacks, and how to get it."""
    faults = {}
    for name in packages:
        try:
            version = metadata.version(name)
        except metadata.PackageNotFoundError:
            version = None
        if version is None or is_older(version, OLDEST[name]):
            found = f"{version} is installed" if version else "it is not installed"
            faults[f"{name}>={OLDEST[name]}"] = f"{name} {OLDEST[name]} or later ({found})"
    if faults:
        upgrade = shlex.join([sys.executable, "-m", "pip", "install", *faults])
        raise DeparserError(
            f"{purpose} needs {' and '.join(faults.values())}. Install p4-deparser in an "
            f"environment of its own, or run: {upgrade}"
        )


def is_older(version: str, than: str) -> bool:
    return _numbers(version) < _numbers(than)


def _numbers(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)), 0, 0, 0][:3]
