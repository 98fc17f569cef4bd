"""The one exception that bad input raises."""


class DeparserError(Exception):
    """Bad input or usage. The message names the file, the place and the cause."""
