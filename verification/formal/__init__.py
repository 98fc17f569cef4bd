"""Proves the contract on small deparsers, with Yosys and ABC."""
