"""What the three commands have in common."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.system.tools import find_tool
from verification import journal


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(prog=f"python -m verification.{name}", description=description)
    result.add_argument(
        "--results", type=Path, default=journal.DIRECTORY, help="where results are kept, to resume"
    )
    return result


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def run(main: Callable[[], int]) -> int:
    try:
        # Or its absence would be kept as a fault of every design.
        find_tool("ghdl")
        return main()
    except (DeparserError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command resumes.", file=sys.stderr)
        return 130
