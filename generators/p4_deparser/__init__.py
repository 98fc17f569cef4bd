"""Generates FPGA packet deparsers in VHDL from compiled P4 programs."""
