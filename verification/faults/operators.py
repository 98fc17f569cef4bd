"""Small changes to VHDL text. They are found by pattern, so they outlive edits to the VHDL."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

_NAME = r"[\w.]+(?:\(\w+\))?"
_SLICE = r"\w+\(\d+ downto \d+\)"
_NOT_HARDWARE = re.compile(r"-- synthesis translate_off(?s:.*?)translate_on|--.*")
_OPPOSITE = {"and": "or", "or": "and", "xor": "or", "0": "1", "1": "0", "+": "-", "-": "+"}
_OPPOSITE |= {"<": "<=", ">": ">=", ">=": ">", "=": "/=", "/=": "="}


def _next_byte(match: re.Match[str]) -> str:
    step = -8 if int(match[2]) >= 8 else 8
    return f"({int(match[1]) + step} downto {int(match[2]) + step})"


OPERATORS: dict[str, tuple[str, Callable[[re.Match[str]], str]]] = {
    "swap gate": (r"\b(?:and|or|xor)\b", lambda match: _OPPOSITE[match[0]]),
    "drop not": (r"\bnot ", lambda _: ""),
    "drop operand": (rf" (?:and|or)\s+(?:not )?{_NAME}(?=[\s;)])", lambda _: ""),
    "drop first operand": (rf"(?:(?<== )|(?<=\())(?:not )?{_NAME} (?:and|or)\s+", lambda _: ""),
    "flip constant": (r"(?<=')[01](?=')", lambda match: _OPPOSITE[match[0]]),
    "swap sign": (r"(?<= )[+-](?= )", lambda match: _OPPOSITE[match[0]]),
    "drop plus one": (r" [+-] 1\b", lambda _: ""),
    "swap comparison": (r"(?<= )(?:<|>|>=|=|/=)(?= )", lambda match: _OPPOSITE[match[0]]),
    "always enable": (r"(?<=\bif )\(.*= '1'\)(?= then)", lambda _: "(true)"),
    "drop assignment": (r"(?<=^ {6}) *[\w.]+(?:\([\w ]+\))? +[<:]= [^;]*;", lambda _: "null;"),
    "other bit": (r"(?<=\w\()\d+(?=\))", lambda match: str(int(match[0]) ^ 1)),
    "other number": (r"(?:(?<=, )|(?<=8 \* ))\d+(?=[,)])", lambda match: str(int(match[0]) + 1)),
    "next byte": (r"\((\d+) downto (\d+)\)", _next_byte),
    "invert": (r"(?<=\w <= |  <= )(\w+);", lambda match: f"not {match[1]};"),
    "swap inputs": (rf"({_SLICE})(,\s+)({_SLICE})", lambda match: match[3] + match[2] + match[1]),
}


@dataclass(frozen=True)
class Mutant:
    file: str
    operator: str
    line: int
    """Only for the report."""
    before: str
    after: str
    text: str
    key: str
    """It stays the same when other lines change."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.operator}: {self.before}  ->  {self.after}"


def mutants_of(file: Path) -> Iterator[Mutant]:
    """Some of them do not compile."""
    text = file.read_text(encoding="utf-8")
    code = _NOT_HARDWARE.sub(lambda found: re.sub(r".", " ", found[0]), text)
    body = re.search(r"^(?:architecture|package body) ", code, re.MULTILINE)
    if body is None:
        return
    seen: Counter[str] = Counter()
    for operator, (pattern, change) in OPERATORS.items():
        for match in re.compile(pattern, re.MULTILINE).finditer(code, body.start()):
            start, end = code.rfind("\n", 0, match.start()) + 1, code.index("\n", match.end())
            before = " ".join(code[start:end].split())
            changed = code[start : match.start()] + change(match) + code[match.end() : end]
            after = " ".join(changed.split())
            if after == before or before.startswith(("signal ", "variable ")):
                continue
            identity = f"{file.name} {before} {after}"
            seen[identity] += 1
            yield Mutant(
                file=file.name,
                operator=operator,
                line=code.count("\n", 0, start) + 1,
                before=before,
                after=after,
                text=text[: match.start()] + change(match) + text[match.end() :],
                key=hashlib.sha256(f"{identity} {seen[identity]}".encode()).hexdigest()[:8],
            )
