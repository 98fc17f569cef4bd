"""Where the tests find the checkout and its programs."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = ROOT / "examples" / "programs"
FAULTS = ROOT / "tests" / "faults"
"""Small programs that once showed a fault."""
PUBLIC_VARIABLE = "P4_DEPARSER_PUBLIC_PROGRAMS"
PUBLIC = Path(os.environ.get(PUBLIC_VARIABLE) or ROOT.parent / "shared" / "public")
"""Programs from other projects. A test that needs them skips where this is absent."""
