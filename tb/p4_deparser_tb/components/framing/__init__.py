"""Checks the buffer behind a deparser."""
