"""Works out one stage from its layer of headers: its length, muxes, selects and check."""
