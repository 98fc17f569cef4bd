"""Drives and checks a generated deparser."""
