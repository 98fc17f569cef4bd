"""The built-in tests of every deparser."""
