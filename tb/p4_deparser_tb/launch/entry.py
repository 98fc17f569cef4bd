"""The first Python that runs inside the simulator."""

import gc
import os

VARIABLE = "PYGPI_USERS"
"""cocotb calls what this names, in place of its own start."""
STARTED = "The simulator has started Python."
"""Whatever cocotb's log level, this tells the watchdog that compiling is over."""
START = f"{__name__}:start"


def start() -> None:
    """Starts cocotb as usual, and keeps the garbage collector away from all that it loads.

    Modules never become garbage, and searching them takes a quarter of a short simulation.
    """
    from pygpi.entry import load_entry

    print(STARTED, flush=True)
    del os.environ[VARIABLE]
    gc.disable()
    try:
        load_entry()
    finally:
        gc.freeze()
        gc.enable()
