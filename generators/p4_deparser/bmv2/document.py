"""From a file, however it was saved, to its JSON. Says what a file is if it is something else."""

import hashlib
import json
import re
import shlex
from itertools import accumulate
from pathlib import Path

from p4_deparser.bmv2 import limits
from p4_deparser.bmv2.node import Node
from p4_deparser.errors import DeparserError

_MAJOR_VERSION = 2

_P4_SOURCE = re.compile(
    r"^[ \t]*(#[ \t]*include[ \t]*[<\"]|"
    r"(header|header_type|struct|parser|control)[ \t]+\w+\s*[{(])",
    re.MULTILINE,
)
_P4INFO_TEXT = re.compile(
    r"^[ \t]*(pkg_info|preamble|type_info)[ \t]*:?[ \t]*[{<]|^# proto-message: p4\.config",
    re.MULTILINE,
)
_P4INFO_BINARY = re.compile(rb"\x0a.{0,200}?\x22(\x07v1model|\x03psa|\x03pna)", re.DOTALL)
_P4INFO_JSON = re.compile(r'"(pkgInfo|pkg_info|typeInfo|type_info|preamble)"\s*:')
_P4INFO = (
    "this is a P4Info file, which describes the control plane and has no deparser; "
    "give the JSON that p4c writes with -o"
)


def load(path: Path) -> tuple[Node, str]:
    """The root object of a BMv2 JSON file, and the SHA-256 of its text as p4c would save it."""
    source = str(path)
    text = _decode(_read(path), source).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise DeparserError(f"{source}: line 1: the file is empty")
    _refuse_other_text(text, path)
    if _nesting(text) > limits.NESTING:
        raise DeparserError(f"{source}: the nesting is over the limit of {limits.NESTING} levels")
    root = Node(_parse(text, source), source)
    if not root.has("header_types") and _P4INFO_JSON.search(text):
        raise DeparserError(f"{source}: {_P4INFO}")
    _check_version(root)
    return root, hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise DeparserError(f"{path}: cannot read the program: {cause}") from None
    if len(data) > limits.FILE_BYTES:
        raise DeparserError(
            f"{path}: the file size is over the limit of {limits.FILE_BYTES >> 20} MiB"
        )
    return data


def _decode(data: bytes, source: str) -> str:
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        raise DeparserError(f"{source}: the file is compressed; unpack it first")
    if _P4INFO_BINARY.match(data):
        raise DeparserError(f"{source}: {_P4INFO}")
    encoding = json.detect_encoding(data)
    try:
        # A tool that adds a byte-order mark may not notice that there is one already.
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        readable = error.object[: error.start].decode(error.encoding, "replace")
        _refuse_other_text(data.decode(encoding, "replace"), Path(source))
        line = readable.count("\n") + 1
        cause = (
            "the file is cut short, within a character"
            if error.end == len(error.object)
            else f"the text is not valid {error.encoding.upper()}; save the file as UTF-8"
        )
        raise DeparserError(f"{source}: line {line}: {cause}") from None


def _refuse_other_text(text: str, path: Path) -> None:
    if text.lstrip().startswith(("{", "[")):
        return
    if _P4INFO_TEXT.search(text):
        raise DeparserError(f"{path}: {_P4INFO}")
    if path.suffix.lower() == ".p4" or _P4_SOURCE.search(text):
        compiler = next(
            (f"p4c-bm2-{name}" for name in ("psa", "pna") if f"{name}.p4" in text), "p4c-bm2-ss"
        )
        if re.search(r"^[ \t]*header_type\b", text, re.MULTILINE):
            compiler += " --std p4-14"
        output = path.stem + (".bmv2.json" if path.suffix.lower() == ".json" else ".json")
        raise DeparserError(
            f"{path}: this is P4 source; compile it first, and give the JSON: "
            f"{compiler} {shlex.quote(str(path))} -o {shlex.quote(output)}"
        )


def _nesting(text: str) -> int:
    """Measured before parsing, because the parser recurses."""
    outside_strings = "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    brackets = re.sub(r"[^\[\]{}]+", "", outside_strings)
    return max(accumulate(map({"[": 1, "{": 1, "]": -1, "}": -1}.__getitem__, brackets), initial=0))


def _parse(text: str, source: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()
        ends_early = error.msg != "Extra data" and re.fullmatch(r'("[^"\n]*|[\w.+\\-]*)', rest)
        if ends_early and text.lstrip().startswith(("{", "[")):
            line = text.rstrip().count("\n") + 1
            raise DeparserError(
                f"{source}: line {line}: the file is cut short; its JSON does not end"
            ) from None
        raise DeparserError(
            f"{source}: line {error.lineno}, column {error.colno}: not valid JSON: "
            + error.msg.removesuffix(" at").lower()
        ) from None
    except ValueError:
        raise DeparserError(f"{source}: a number has thousands of digits") from None


def _check_version(root: Node) -> None:
    meta = root.optional("__meta__")
    if meta.null or meta.optional("version").null:
        return
    version = meta.required("version")
    major, minor = (part.integer() for part in version.items(2, 3)[:2])
    if major > _MAJOR_VERSION:
        raise version.error(
            f"format version {major}.{minor} is newer than this release reads "
            f"(major version {_MAJOR_VERSION})"
        )
