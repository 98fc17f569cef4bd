"""Compares directories."""

from pathlib import Path


def snapshot(directory: Path) -> dict[str, bytes | None]:
    """Everything below the directory: a file's bytes, or None for a directory."""
    return {
        path.relative_to(directory).as_posix(): path.read_bytes() if path.is_file() else None
        for path in directory.rglob("*")
    }
