"""Writes a design as VHDL, with a folder for each part. A template lies beside its writer."""
