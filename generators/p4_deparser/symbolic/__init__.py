"""Runs a program's statements once, on unknown values, so that each result is one expression."""
