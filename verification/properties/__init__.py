"""Simulates the deparsers of random programs."""
