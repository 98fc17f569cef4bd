"""The comments that let a reviewer check a stage against its headers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from p4_deparser.planner.deparser.model import (
    Cascade,
    HeaderBytes,
    LaneGroup,
    Mux,
    StreamBytes,
    Tree,
)
from p4_deparser.writers.vhdl.render import comment_word

_MOST_NAMED = 6

Leaf = HeaderBytes | StreamBytes


@dataclass(frozen=True)
class Commentary:
    plan: Cascade

    def name(self, header: int) -> str:
        return comment_word(self.plan.layout.headers[header].name)

    def headers(self, headers: Iterable[int]) -> str:
        return _listed([self.name(header) for header in headers]) or "no header"

    def source(self, leaf: Leaf, group: LaneGroup, level: int) -> str:
        """What one input of a mux is, in the group's first lane."""
        if isinstance(leaf, HeaderBytes):
            return f"{self.name(leaf.header)} {span('byte', leaf.first, group.count)}"
        step = group.first - leaf.first
        return f"{f'level_{level}' if level else 'input'} {f'up {step}' if step else 'as it is'}"

    def selects(self, levels: Sequence[Sequence[LaneGroup]]) -> dict[int, str]:
        """What each select chooses between, in the first mux that it steers."""
        said: dict[int, str] = {}
        users: dict[int, set[LaneGroup]] = {}
        for level, groups in enumerate(levels):
            for group in groups:
                for mux in _muxes(group.tree):
                    for weight, number in enumerate(reversed(mux.selects)):
                        users.setdefault(number, set()).add(group)
                        if number not in said:
                            said[number] = self._choice(mux, weight, group, level)
        return {
            n: text + " Other lanes use it too." * (len(users[n]) > 1) for n, text in said.items()
        }

    def path(self, headers: range, node: int) -> str:
        """A condition of the check, by one of the header sets in front of it."""
        to_the_end = headers.stop == len(self.plan.layout.headers)
        which = f"{self.name(headers.start)} " + (
            "on are allowed" if to_the_end else f"to {self.name(headers[-1])} go one allowed way"
        )
        if not headers.start:
            return f"The valid bits from {which}."
        before = self.headers(self._way_to(headers.start, node))
        return f"After a set such as ({before}), the valid bits from {which}."

    def _way_to(self, level: int, node: int) -> list[int]:
        valid = []
        for header in reversed(range(level)):
            parents = self.plan.allowed.sets.levels[header]
            present, node = min(
                (pair.index(node), parent) for parent, pair in enumerate(parents) if node in pair
            )
            valid += [header] * present
        return valid[::-1]

    def _choice(self, mux: Mux, weight: int, group: LaneGroup, level: int) -> str:
        sides: tuple[dict[Leaf, None], ...] = ({}, {})
        for code, tree in enumerate(mux.inputs):
            sides[code >> weight & 1].update(dict.fromkeys(_leaves(tree)))
        # An input on both sides is one for which this select does not matter.
        low, high = (
            _listed([self.source(leaf, group, level) for leaf in side if leaf not in other])
            for side, other in (sides, sides[::-1])
        )
        return f"{span('Lane', group.first, group.count)}: '1' for {high}; '0' for {low}."


def span(word: str, first: int, count: int) -> str:
    return f"{word} {first}" if count == 1 else f"{word}s {first} to {first + count - 1}"


def _listed(items: Sequence[str]) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[:2], f"{len(items) - 3} more", items[-1]]
    return ", ".join(items)


def _muxes(tree: Tree) -> Iterator[Mux]:
    if isinstance(tree, Mux):
        yield tree
        for each in tree.inputs:
            yield from _muxes(each)


def _leaves(tree: Tree) -> Iterator[Leaf]:
    if isinstance(tree, Mux):
        for each in tree.inputs:
            yield from _leaves(each)
    else:
        yield tree
