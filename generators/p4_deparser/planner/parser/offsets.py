"""Unrolls a loop by offset. A state at a given byte reads fixed bytes, so it needs no mux."""

from collections.abc import Sequence
from dataclasses import replace

from p4_deparser.planner.parser.cursor import Journal, Position
from p4_deparser.planner.parser.gathering import gather_reads
from p4_deparser.planner.parser.joining import Joiner
from p4_deparser.planner.parser.landings import Landings, offset_of
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.steps import Arrival, Step
from p4_deparser.symbolic.store import Store
from p4_deparser.symbolic.terms import Origin, named


class OffsetLoop:
    """Offsets count from the position at which a frame enters the loop."""

    def __init__(
        self, store: Store, journal: Journal, region: Region, ways: Sequence[Arrival]
    ) -> None:
        self._store, self._journal, self._terms = store, journal, store.terms
        self._name = region.states[0]
        starts = [(way.came_from, way.position) for way in ways]
        self.start = replace(journal.chosen_position(starts, f"{self._name} start"), skip=None)
        self._entered = self._terms.apply("or", *(way.taken for way in ways))
        self._first_move, self._first_write = len(journal.moves), store.count
        self._joiner, self.landings = Joiner(store, region), Landings(store, region, self.start)

    def where(self, step: Step) -> str:
        """For names."""
        fixed = self.start.base.constant is not None
        text = f"at {self.start.greatest + step.offset}" if fixed else f"plus {step.offset}"
        return text + f" part {step.point.statement + 1}" * bool(step.point.statement)

    def join(self, step: Step, ways: Sequence[Arrival], label: str) -> Arrival:
        """One arrival that stands for all of them."""
        terms, position = self._terms, self.start.plus(step.offset)
        flags = [way.taken for way in ways if way.resumes is None]
        if resumes := [way.resumes for way in ways if way.resumes]:
            landed = terms.apply("==", resumes[-1], step.offset)
            flags.append(named(landed, f"skipped to {label}"))
        entered = named(terms.apply("or", *flags), f"in {label}")
        for way in ways:
            named(way.taken, way.came_by)
        if not all(way.rounds for way in ways):
            # Some frame comes from another offset.
            self._journal.moves.append((entered, position))
        reaching, facts = self._joiner.join(ways, entered)
        passed = [point for point in ways[0].rounds if all(point in way.rounds for way in ways)]
        return Arrival(
            entered,
            label,
            entered,
            position,
            min(way.checked for way in ways),
            facts,
            reaching,
            min(way.filled for way in ways),
            rounds={one: frozenset().union(*(w.rounds[one] for w in ways)) for one in passed},
        )

    def never_ends(self, step: Step, here: Arrival) -> bool:
        """Whether the frame is back where it was, and would read just what it read then."""
        reads = here.rounds.get(step.point)
        return reads is not None and self._joiner.still_hold(reads, here.reaching)

    def close(self, leaving: Sequence[tuple[Step, Arrival]]) -> list[tuple[Step, Arrival]]:
        """Gives the loop one position at its end, and one mux for each field that it has read."""
        terms, journal, start = self._terms, self._journal, self.start
        terms.origin = Origin(self._name, f"The end of the loop through state {self._name}")
        gather_reads(self._store, self._first_write)
        moves = journal.moves[self._first_move :]
        arms = [(flag, offset_of(terms, position, start)) for flag, position in moves]
        taken = named(terms.choice(arms, None), f"{self._name} loop end")

        def among(positions: Sequence[Position]) -> Position:
            values = {value for position in positions for value in journal.offsets(position)}
            end = terms.known(
                terms.apply("+", terms.apply("+", start.base, start.delta), taken), values
            )
            return Position(terms.zero, end.low) if len(values) == 1 else Position(end, 0)

        journal.moves[self._first_move :] = [(self._entered, among([to for _, to in moves]))]
        if not leaving:
            return []
        end = among([way.position for _, way in leaving])
        named(end.base, f"after {self._name} loop")
        return [(s, replace(way, position=end, came_from=self._entered)) for s, way in leaving]
