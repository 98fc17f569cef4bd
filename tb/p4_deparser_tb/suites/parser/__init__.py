"""The built-in tests of `--with-parser`."""
