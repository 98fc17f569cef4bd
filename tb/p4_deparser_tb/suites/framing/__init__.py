"""The built-in tests of `--buffer` and `--min-length`."""
