"""Updates an output directory: all or nothing, and never at the cost of the user's files.

A manifest lists the files that were written with it, and their digests. That is how a later run
tells our files from the user's, and from those that the user has edited.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Container, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from p4_deparser.errors import DeparserError
from p4_deparser.model.names import STATIC_PREFIX
from p4_deparser.system.progress import Warn
from p4_deparser.writers import manifest

Digests = dict[str, str | None]
"""By file name. None where a manifest lists the file without a digest."""


def write_directory(
    directory: Path,
    files: Mapping[str, str],
    description: Mapping[str, Any],
    warn: Warn,
    optional: Iterable[str] = (),
) -> Path:
    """Writes the files and their manifest in place of the same entity's. Returns the manifest.

    One that is named in `optional` is left out where the user has a file of that name.
    """
    contents = {name: text.encode() for name, text in files.items()}
    manifest_name = f"{description['entity']}{manifest.SUFFIX}"
    try:
        if os.path.lexists(directory) and not directory.is_dir():
            raise DeparserError(f"{directory}: cannot write the output there: not a directory")
        earlier = _Earlier(directory, description["entity"])
        users = [
            n for n in optional if earlier.is_users(n) and not _holds(directory / n, contents[n])
        ]
        contents = {name: data for name, data in contents.items() if name not in users}
        digests = {name: _digest(content) for name, content in contents.items()}
        contents[manifest_name] = manifest.to_json({**description, "sha256": digests}).encode()
        changed = {n: data for n, data in contents.items() if not _holds(directory / n, data)}
        for name, data in changed.items():
            # A parallel run for another entity may just have written the same static file.
            if os.path.lexists(directory / name) and not _holds(directory / name, data):
                earlier.check_replaceable(name)
        outdated = earlier.others_expecting_different(digests, changed)
        static = {n: digest for n, digest in digests.items() if n.startswith(STATIC_PREFIX)}
        for other in (f"{entity}{manifest.SUFFIX}" for entity in outdated):
            if updated := _with_static_files(directory / other, static):
                changed[other] = updated
        stale = [name for name in earlier.only_ours() if name not in contents]
        edited = [name for name in stale if not earlier.is_as_written(name)]
        _swap(directory, changed, [name for name in stale if name not in edited])
    except OSError as error:
        raise DeparserError(f"{directory}: cannot write the output: {error.strerror}") from error
    for name in users:
        warn(f"{directory / name} is in no manifest of ours, so it stays, and ours was not written")
    for name in edited:
        warn(f"{directory / name} is no longer generated, but was edited, so it was left there")
    for entity in outdated:
        warn(f"{directory} also holds {entity!r} from another release; generate that again too")
    return directory / manifest_name


class _Earlier:
    """What earlier runs wrote to a directory, for our entity and for others."""

    def __init__(self, directory: Path, entity: str) -> None:
        self._directory = directory
        self._others: dict[str, Digests] = {}
        self._ours: Digests = {}
        for path in sorted(directory.glob("*" + manifest.SUFFIX)):
            owner = path.name.removesuffix(manifest.SUFFIX)
            # VHDL ignores case, so such an entity is ours under its earlier spelling.
            if owner.lower() == entity.lower():
                self._ours |= _listed_files(path, owner)
            else:
                self._others[owner] = _listed_files(path, owner)

    def only_ours(self) -> list[str]:
        shared = {name for files in self._others.values() for name in files}
        return [n for n in self._ours if n not in shared and os.path.lexists(self._directory / n)]

    def is_users(self, name: str) -> bool:
        return name not in self._ours and os.path.lexists(self._directory / name)

    def is_as_written(self, name: str) -> bool:
        path = self._directory / name
        known = {files[name] for files in (self._ours, *self._others.values()) if name in files}
        if path.is_symlink() or not path.is_file():
            return False
        return None in known or _digest(path.read_bytes()) in known

    def check_replaceable(self, name: str) -> None:
        path = self._directory / name
        for other, files in self._others.items():
            if name in files and not name.startswith(STATIC_PREFIX):
                raise DeparserError(f"{path} belongs to {other!r}; choose another name")
        if not self.is_as_written(name):
            cause = "was edited" if name in self._ours else "is in no manifest of ours"
            raise DeparserError(
                f"{path} {cause}, and would be overwritten; move it, delete it, "
                "or choose another directory"
            )

    def others_expecting_different(
        self, digests: Mapping[str, str], changed: Container[str]
    ) -> list[str]:
        return [
            entity
            for entity, files in self._others.items()
            if any(
                files[name] != digests[name] if files[name] else name in changed
                for name in files.keys() & digests.keys()
            )
        ]


def _with_static_files(path: Path, static: Mapping[str, str]) -> bytes | None:
    """Another entity's manifest, with our static files first: they may need ones that it lacks."""
    document = json.loads(path.read_bytes())
    if document.get("format") != manifest.FORMAT:
        return None
    if path.is_symlink():
        raise DeparserError(f"{path} is a link, and would be overwritten; choose another directory")
    document["files"] = list(dict.fromkeys([*static, *document["files"]]))
    document["sha256"] = {**document.get("sha256", {}), **static}
    return manifest.to_json(document).encode()


def _listed_files(path: Path, entity: str) -> Digests:
    """The manifest and its files, as far as we could have written them. Empty if it is not ours."""
    try:
        document = json.loads(path.read_bytes()) if path.is_file() else {}
        if document["entity"] != entity:
            return {}
        listed = dict.fromkeys(document["files"]) | document.get("sha256", {})
        ours = {
            name: digest
            for name, digest in listed.items()
            if name == Path(name).name
            and name.startswith((f"{entity}.", f"{entity}_", STATIC_PREFIX))
            and isinstance(digest, str | None)
        }
    except (ValueError, KeyError, TypeError, RecursionError):
        return {}
    return ours | {path.name: None}


def _digest(content: bytes) -> str:
    # Version control may have changed the line ends, which is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _swap(directory: Path, contents: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Writes everything aside, then renames it into place. Any failure undoes every step."""
    with ExitStack() as undo:
        for missing in reversed([p for p in (directory, *directory.parents) if not p.exists()]):
            with suppress(FileExistsError):
                missing.mkdir()
                undo.callback(_remove_if_empty, missing)
        aside = Path(tempfile.mkdtemp(prefix=".p4-deparser-", dir=directory))
        undo.callback(shutil.rmtree, aside)
        for name, content in contents.items():
            (aside / f"new.{name}").write_bytes(content)
        for name in (*stale, *contents):
            if (directory / name).exists():
                (directory / name).rename(aside / f"old.{name}")
                undo.callback((aside / f"old.{name}").rename, directory / name)
            if name in contents:
                (aside / f"new.{name}").rename(directory / name)
                undo.callback((directory / name).unlink)
        undo.pop_all()
    shutil.rmtree(aside)


def _remove_if_empty(directory: Path) -> None:
    with suppress(OSError):
        directory.rmdir()
