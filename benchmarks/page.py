"""Markdown tables, and their marked places in docs/benchmarks.md."""

import re
from collections.abc import Iterable, Mapping, Sequence

from verification.paths import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"


def write(pieces: Mapping[str, str]) -> None:
    PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), pieces), encoding="utf-8")


def fill(page: str, pieces: Mapping[str, str]) -> str:
    """Replaces what stands between `<!-- NAME -->` and `<!-- end -->`."""
    for name, piece in pieces.items():
        place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if place is None:
            raise ValueError(f"the page has no place marked {name!r}")
        page = f"{page[: place.start(1)]}\n{piece}\n\n{page[place.end(1) :]}"
    return page


def table(heads: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """Padded, so that it reads on a terminal too. Columns after the text are aligned right."""
    body = [[f"{item:,}" if isinstance(item, int) else str(item) for item in row] for row in rows]
    if not body:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(heads, *body, strict=True)]
    rule = ["-" * (size + 1) + "-:"[place >= text_columns] for place, size in enumerate(widths)]

    def line(items: Sequence[str]) -> str:
        padded = (
            item.ljust(size) if place < text_columns else item.rjust(size)
            for place, (item, size) in enumerate(zip(items, widths, strict=True))
        )
        return f"| {' | '.join(padded)} |"

    return "\n".join([line(heads), f"|{'|'.join(rule)}|", *map(line, body)])
