"""Counts what a run has exercised in a parser."""

from collections.abc import Mapping

from p4_deparser_tb.reference.parser.description import ParserDescription, Transition
from p4_deparser_tb.reference.parser.frames import NO_ERROR, Trace, transitions_of


class ParserTally:
    def __init__(self, description: ParserDescription) -> None:
        self.replayed = self.wired_beats = self.longest = 0
        self.latencies: set[int] = set()
        self._description = description
        self._frames = self._errors = 0
        self._states: set[str] = set()
        self._transitions: set[Transition] = set()
        self._lengths: set[int] = set()

    def add(self, length: int, trace: Trace) -> None:
        self._frames += 1
        self._errors += trace.parsed.parser_error != NO_ERROR
        self._states.update(trace.states)
        self._transitions |= transitions_of(trace)
        if trace.parsed.parser_error != NO_ERROR or not trace.parsed.packet.payload:
            self._lengths.add(length)

    def counts(self) -> dict[str, int]:
        description = self._description
        return {
            "frames": self._frames,
            "errors": self._errors,
            "replayed": self.replayed,
            "states": len(self._states & set(description.states)),
            "possible_states": len(description.states),
            "transitions": len(self._transitions & description.transitions),
            "possible_transitions": len(description.transitions),
            "cut_lengths": sum(length <= self.longest for length in self._lengths),
            "possible_cut_lengths": self.longest,
            "wired_beats": self.wired_beats,
            "latency": max(self.latencies, default=0),
        }


def rows(counts: Mapping[str, int]) -> list[tuple[str, str]]:
    def share(name: str) -> str:
        return f"{counts[name]:,} of {counts[f'possible_{name}']:,}"

    parsed = f"{counts['frames']:,} frames ({counts['errors']:,} with an error)"
    found = [
        ("parser", parsed + (f", latency {counts['latency']} cycles" if counts["latency"] else "")),
        ("states", share("states")),
        ("transitions", share("transitions")),
    ]
    if counts["possible_cut_lengths"]:
        found.append(("cut lengths", share("cut_lengths")))
    if counts["replayed"]:
        found.append(("replayed", f"{counts['replayed']:,} frames match BMv2's parser"))
    if counts["wired_beats"]:
        found.append(("wired", f"{counts['wired_beats']:,} beats through the pair at full rate"))
    return found
