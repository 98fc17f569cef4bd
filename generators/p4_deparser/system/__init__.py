"""The machine that we run on: its tools, its terminal, and our installed files."""
