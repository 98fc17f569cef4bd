"""Breaks the VHDL in small ways, to show that the tests notice."""
