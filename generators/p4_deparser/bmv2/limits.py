"""The largest input that is read. docs/limits.md states these figures."""

FILE_BYTES = 64 * 2**20
NESTING = 512
NAME_CHARACTERS = 512
HEADERS = 16_384
"""Header and metadata instances in the program."""
FIELDS = 262_144
"""Fields of all those instances together."""
UNION_MEMBERS = 256
EMITS = 4096
"""Per deparser. A header emitted twice counts twice."""
HEADER_BYTES = 16_384
EMITTED_BYTES = 65_536
"""Per deparser, at the greatest lengths. It bounds the PHV too."""
