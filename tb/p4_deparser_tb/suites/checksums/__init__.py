"""The built-in tests of `--checksums`."""
