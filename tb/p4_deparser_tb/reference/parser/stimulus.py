"""Random frames that go deep into a parser. Random bytes alone would stop at the first `select`.

The model says which input bits each choice rests on. Those are set, and the frame is parsed again.
"""

import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.metadata import LENGTH
from p4_deparser_tb.reference.parser.frames import (
    NO_ERROR,
    TIMEOUT,
    Choice,
    InputFrame,
    Origin,
    Trace,
    transitions_of,
)
from p4_deparser_tb.reference.parser.model import FrameModel

_TRIES = 12
_PATIENT_TRIES = 60
_ROUNDS = 40
_RIGHT_CHECKSUMS = 0.8
_CLIMBS = 300
_STRETCHES = 4
_LENGTH_BITS = 32
_CLIMBING_WORK = 30_000
_WALKING_WORK = 2_000
_STEERING_WORK = 5_000
"""In choices that the model makes. The last two hold where a depth lets a loop run long."""


@dataclass(frozen=True)
class _Draft:
    """A frame that is longer than the parser looks."""

    bits: int
    """Bit n is the frame's n-th from the end."""
    metadata: int
    trace: Trace


class FrameStimulus:
    def __init__(self, model: FrameModel, *, user_width: int = 1, seed: int | None = None) -> None:
        self._model = model
        self._layout = model.manifest.metadata
        self._lanes = model.manifest.lanes
        self._user_width = user_width
        self._random = random.Random(random.getrandbits(64) if seed is None else seed)
        self._limit = model.manifest.parser_depth
        self._size = max(model.description.depth, self._limit or 0) + 1
        self._work = 0
        self._free = [f for f in self._layout.fields if not f.variable and f.field != LENGTH]

    def frame(self) -> InputFrame:
        """One in four is cut short. Some have the error mark, or end with an empty beat."""
        rng = self._random
        if self._limit and self._at_limit and rng.random() < 0.1:
            length = self._limit + rng.choice((-1, 0, 1, rng.randint(2, 3 * self._lanes)))
            return self._finish(rng.choice(self._at_limit), length)
        draft = self._walk(rng.choice(self._corpus))
        needed = _depth(draft)
        if rng.random() < 0.25:
            return self._finish(draft, rng.randint(1, max(1, needed)))
        extra = rng.choice(
            (0, 1, self._lanes - needed % self._lanes, rng.randrange(3 * self._lanes))
        )
        return self._finish(draft, needed + extra)

    def covering(self) -> list[InputFrame]:
        """Between them, they take every transition that a search finds a way to.

        With a depth, the deepest are also one byte shorter than that, as long, and one longer.
        """
        cases = [(draft, _depth(draft) + 1) for draft in self._corpus]
        if self._limit:
            drafts = self._at_limit or [self._deepest]
            cases += [(draft, self._limit + more) for draft in drafts for more in (-1, 0, 1)]
        return [self._finish(*case) for case in cases]

    def cut(self, most: int) -> Iterator[InputFrame]:
        """The deepest frame at every length, then the others where the parser needs a byte more."""
        deepest = self._deepest
        lengths = range(1, _depth(deepest) + 2)
        edges = [
            (draft, length)
            for draft in self._corpus
            for boundary in sorted(draft.trace.boundaries)[-2:]
            for length in (boundary - 1, boundary)
        ]
        for cases in ([(deepest, length) for length in lengths], edges):
            for draft, length in self._random.sample(cases, min(most, len(cases))):
                yield self._finish(draft, length)

    @property
    def longest(self) -> int:
        """The most bytes that the parser needs of any frame that the search has found."""
        return _depth(self._deepest)

    @cached_property
    def _deepest(self) -> _Draft:
        best = max([*self._corpus, *self._stretched], key=_depth)
        end = self._work + _CLIMBING_WORK
        for number in range(_CLIMBS):
            if _depth(best) == self._size - 1 or self._work > end:
                break
            start = self._random.choice([best, *self._corpus])
            other = self._varied(best) if number % 4 else self._walk(start, persist=True)
            best = max(other, best, key=_depth)
        return best

    @cached_property
    def _at_limit(self) -> list[_Draft]:
        """Frames that time out, and frames that only just do not."""
        found = [*self._stretched, *filter(_times_out, [*self._corpus, self._deepest])]
        return list({draft.bits: draft for draft in found}.values())

    @cached_property
    def _stretched(self) -> list[_Draft]:
        """The corpus with each loop, and each length, drawn out to the depth."""
        found: dict[object, list[_Draft]] = {}
        tries: Counter[object] = Counter()
        for draft in self._corpus if self._limit else ():
            latest: dict[str, int] = {}
            choices = draft.trace.choices
            for number, choice in enumerate(choices):
                before = latest.get(choice.state, number)
                if choice.is_select:
                    latest[choice.state] = number
                    key: object = frozenset(c.state for c in choices[before:number])
                else:
                    key = (choice.state, number - max(latest.values(), default=-1))
                if key and not found.get(key) and tries[key] < _STRETCHES:
                    tries[key] += 1
                    found[key] = (
                        self._repeated(draft, choices[before].position, choice.position)
                        if choice.is_select
                        else self._lengthened(draft, number)
                    )
        return [draft for drafts in found.values() for draft in drafts]

    def _repeated(self, draft: _Draft, start: int, end: int) -> list[_Draft]:
        """With the bytes of one pass over and over, if that times out."""
        data = draft.bits.to_bytes(self._size, "big")
        data = (data[:end] + data[start:end] * self._size + data[end:])[: self._size]
        longer = self._parsed(int.from_bytes(data, "big"), draft.metadata)
        return [longer] if longer and _times_out(longer) else []

    def _lengthened(self, draft: _Draft, number: int) -> list[_Draft]:
        """With the lengths on both sides of the depth, and with 0 if that times out."""
        bits = _bits_of(draft.trace.choices[number])[:_LENGTH_BITS]

        def having(value: int) -> _Draft:
            changes = [(bit, value >> place & 1) for place, bit in enumerate(bits)]
            return self._changed(draft, changes) or draft

        def is_too_long(value: int) -> bool:
            return _times_out(one := having(value)) and len(one.trace.choices) == number + 1

        values = range(1 << len(bits))
        least = bisect_left(values, True, key=is_too_long)
        edge = [having(least - 1), having(least)] if 0 < least < len(values) else []
        return [*edge, *filter(_times_out, [having(0)])]

    @cached_property
    def _corpus(self) -> list[_Draft]:
        corpus: list[_Draft] = []
        seen: set[object] = set()

        def keep(draft: _Draft | None) -> None:
            marks = _marks(draft.trace) if draft else set()
            if draft and not marks <= seen:
                seen.update(marks)
                corpus.append(draft)

        keep(self._fresh())
        done = 0
        for _ in range(_ROUNDS):
            while done < len(corpus):
                draft, done = corpus[done], done + 1
                start, tried = self._work, set[str]()
                for number, choice in enumerate(draft.trace.choices):
                    for target in self._targets(choice):
                        is_first = choice.state not in tried
                        if (choice.state, target) not in seen and (
                            is_first or self._has_time(start, _STEERING_WORK)
                        ):
                            keep(self._steered(draft, number, target, _PATIENT_TRIES))
                    tried.update([choice.state] * choice.is_select)
                if draft.trace.choices and not draft.trace.choices[-1].is_select:
                    keep(self._steered(draft, len(draft.trace.choices) - 1, None, _PATIENT_TRIES))
            if self._model.description.transitions <= seen:
                break
            keep(self._walk(self._random.choice(corpus)))
            keep(self._walk(self._fresh()))
        return corpus

    def _has_time(self, start: int, work: int) -> bool:
        return self._limit is None or self._work - start < work

    def _targets(self, choice: Choice) -> list[int | None]:
        if not choice.is_select:
            return []
        transitions = self._model.parser.states[choice.state].transitions
        return [*(i for i, one in enumerate(transitions) if one.patterns is not None), None]

    def _walk(self, draft: _Draft, *, persist: bool = False) -> _Draft:
        """Keeps the first choices, and makes the others afresh."""
        rng = self._random
        number = rng.randint(0, len(draft.trace.choices))
        kept = [bit for choice in draft.trace.choices[:number] for bit in _bits_of(choice)]
        fresh = self._fresh()
        draft = self._changed(fresh, [(bit, self._bit(draft, bit)) for bit in kept]) or draft
        # A walk that persists stays in each loop, and so fills stacks.
        stay = 0.98 if persist or rng.random() < 0.1 else 0.3
        start = self._work
        while number < len(draft.trace.choices) and self._has_time(start, _WALKING_WORK):
            choice = draft.trace.choices[number]
            targets = self._targets(choice) or [None]
            if rng.random() < stay:
                targets = self._going_on(draft, number) or targets
            if choice.is_select or persist or rng.random() < 0.85:
                draft = self._steered(draft, number, rng.choice(targets), _TRIES) or draft
            number += 1
        return draft

    def _varied(self, draft: _Draft) -> _Draft:
        """Makes one choice afresh, and each later one as before, though its bits have moved."""
        if not draft.trace.choices:
            return draft
        number = self._random.randrange(len(draft.trace.choices))
        before = dict(_by_occurrence(draft.trace.choices))
        choice = draft.trace.choices[number]
        target = self._random.choice(self._targets(choice) or [None])
        varied = self._steered(draft, number, target, _TRIES) or draft
        settled = {bit for c in varied.trace.choices[: number + 1] for bit in _bits_of(c)}
        start = self._work
        while (number := number + 1) < len(varied.trace.choices):
            if not self._has_time(start, _WALKING_WORK):
                break
            key, choice = list(_by_occurrence(varied.trace.choices))[number]
            pairs = zip(_bits_of(choice), _bits_of(before.get(key, choice)), strict=False)
            changes = [(new, self._bit(draft, old)) for new, old in pairs if new not in settled]
            if key not in before and (onward := self._going_on(varied, number)):
                varied = (
                    self._steered(varied, number, self._random.choice(onward), _TRIES) or varied
                )
            elif any(self._bit(varied, bit) != value for bit, value in changes):
                varied = self._changed(varied, changes) or varied
            settled.update(_bits_of(choice))
        return varied

    def _going_on(self, draft: _Draft, number: int) -> list[int | None]:
        """The transitions that close a loop, or else those that do not accept."""
        choice = draft.trace.choices[number]
        state = self._model.parser.states[choice.state]
        following = {
            x: state.default if x is None else state.transitions[x].next_state
            for x in self._targets(choice)
        }
        earlier = {one.state for one in draft.trace.choices[: number + 1]}
        looping = [x for x, name in following.items() if name in earlier]
        return looping or [x for x, name in following.items() if name is not None]

    def _steered(self, draft: _Draft, number: int, target: int | None, tries: int) -> _Draft | None:
        """With that transition at that choice, or with no error there if it is no `select`."""
        choice = draft.trace.choices[number]
        if choice.is_select and choice.taken == target:
            return draft
        cases = self._model.parser.states[choice.state].transitions
        patterns = None if target is None else cases[target].patterns
        if patterns and all(origin.exact for origin in choice.origins):
            tries = min(tries, 4)
        for _ in range(tries if any(origin.bits for origin in choice.origins) else 0):
            changes: list[tuple[int, int]] = []
            for index, origin in enumerate(choice.origins):
                changes += self._aim(origin, patterns[index] if patterns else None)
            changed = self._changed(draft, changes)
            choices = changed.trace.choices if changed else ()
            if not changed or len(choices) <= number or choices[number].state != choice.state:
                continue
            passed = len(choices) > number + 1 or changed.trace.parsed.parser_error == NO_ERROR
            if choices[number].taken == target if choice.is_select else passed:
                return changed
        return None

    def _aim(self, origin: Origin, pattern: tuple[int, int] | None) -> Iterator[tuple[int, int]]:
        rng, width = self._random, len(origin.bits)
        # Lengths and counts that a parser accepts are mostly small.
        value = rng.getrandbits(rng.choice((width, min(width, 4), rng.randint(0, width))))
        if pattern and origin.exact:
            value = pattern[0] | rng.getrandbits(width) & ~pattern[1]
        elif pattern and rng.random() < 0.3:
            value = pattern[0] + rng.randint(-2, 2)
        return ((bit, value >> place & 1) for place, bit in enumerate(origin.bits))

    def _fresh(self) -> _Draft:
        for _ in range(_PATIENT_TRIES):
            bits = self._random.getrandbits(8 * self._size)
            if draft := self._parsed(bits, self._random.getrandbits(self._layout.width)):
                return draft
        raise DeparserError("the parser's arithmetic is undefined on every frame that was tried")

    def _bit(self, draft: _Draft, bit: int) -> int:
        return (draft.metadata >> ~bit if bit < 0 else draft.bits << bit + 1 >> 8 * self._size) & 1

    def _changed(self, draft: _Draft, changes: Sequence[tuple[int, int]]) -> _Draft | None:
        bits, metadata = draft.bits, draft.metadata
        for bit, value in changes:
            if bit < 0:
                metadata = metadata & ~(1 << ~bit) | value << ~bit
            elif (place := 8 * self._size - 1 - bit) >= 0:
                bits = bits & ~(1 << place) | value << place
        return self._parsed(bits, metadata)

    def _parsed(self, bits: int, metadata: int) -> _Draft | None:
        """None where BMv2 would stop, as on a division by zero."""
        frame = InputFrame(bits.to_bytes(self._size, "big"), metadata=self._given(metadata))
        with suppress(DeparserError):
            trace = self._model.trace(frame)
            self._work += len(trace.choices)
            draft = _Draft(bits, metadata, trace)
            if trace.repair and self._random.random() < _RIGHT_CHECKSUMS:
                return self._changed(draft, trace.repair)
            return draft
        return None

    def _given(self, vector: int) -> dict[str, int]:
        return {f.name: vector >> f.offset & (1 << f.width) - 1 for f in self._free}

    def _finish(self, draft: _Draft, length: int) -> InputFrame:
        rng, length = self._random, max(1, length)
        data = (draft.bits.to_bytes(self._size, "big") + rng.randbytes(length))[:length]
        frame = InputFrame(
            data,
            user=rng.getrandbits(self._user_width),
            error=rng.random() < 0.1,
            metadata=self._given(draft.metadata),
        )
        return replace(frame, empty_last_beat=length % self._lanes == 0 and rng.random() < 0.1)


def _bits_of(choice: Choice) -> list[int]:
    return [bit for origin in choice.origins for bit in origin.bits]


def _by_occurrence(choices: Sequence[Choice]) -> Iterator[tuple[tuple[str, int], Choice]]:
    seen: Counter[str] = Counter()
    for choice in choices:
        seen[choice.state] += 1
        yield (choice.state, seen[choice.state]), choice


def _depth(draft: _Draft) -> int:
    return max(draft.trace.boundaries)


def _times_out(draft: _Draft) -> bool:
    return draft.trace.parsed.parser_error == TIMEOUT


def _marks(trace: Trace) -> set[object]:
    """What makes a frame worth keeping: its transitions, and where and how it ends."""
    last = trace.choices[-1] if trace.choices else None
    checks = sum(
        not choice.is_select and choice.state == last.state for choice in trace.choices if last
    )
    return {
        *transitions_of(trace),
        (trace.parsed.parser_error, last and last.state, min(checks, 4)),
    }
