"""Unrolls a loop by offset. A state at a given byte reads fixed bytes, so it needs no mux."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import Journal, Position, Skip
from p4_deparser.planner.parser.gathering import gather_reads
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.steps import Arrival, Point, Step
from p4_deparser.symbolic.limits import TooLargeError
from p4_deparser.symbolic.possible import FEW_VALUES, facts_from
from p4_deparser.symbolic.store import ANY_WRITE, Store, Variable, Write
from p4_deparser.symbolic.substitution import Substitution, in_normal_form
from p4_deparser.symbolic.terms import Origin, Term, named

_FEW_SIZES = 4
"""A skip with no more sizes than this has a flag for each."""


class OffsetLoop:
    """Offsets count from the position at which a frame enters the loop."""

    def __init__(
        self, store: Store, journal: Journal, region: Region, ways: Sequence[Arrival]
    ) -> None:
        self._store, self._journal, self._terms = store, journal, store.terms
        self._name, self._assigned = region.states[0], region.assigned
        starts = [(way.came_from, way.position) for way in ways]
        self._start = replace(journal.chosen_position(starts, f"{self._name} start"), skip=None)
        self._entered = self._terms.apply("or", *(way.taken for way in ways))
        self._first_move, self._first_write = len(journal.moves), store.count
        self._resumes: dict[Point, Term] = {}
        self._landings = 0

    def where(self, step: Step) -> str:
        """For names."""
        fixed = self._start.base.constant is not None
        text = f"at {self._start.greatest + step.offset}" if fixed else f"plus {step.offset}"
        return text + f" part {step.point.statement + 1}" * bool(step.point.statement)

    def join(self, step: Step, ways: Sequence[Arrival], label: str) -> Arrival:
        """One arrival that stands for all of them."""
        terms, position = self._terms, self._start.plus(step.offset)
        flags = [way.taken for way in ways if way.resumes is None]
        if resumes := [way.resumes for way in ways if way.resumes]:
            landed = terms.apply("==", resumes[-1], position.delta)
            flags.append(named(landed, f"skipped to {label}"))
        entered = named(terms.apply("or", *flags), f"in {label}")
        for way in ways:
            named(way.taken, way.came_by)
        if not all(way.rounds for way in ways):
            self._journal.moves.append((entered, position))
        facts = set(frozenset.intersection(*(way.facts for way in ways)))
        reaching: dict[Variable, tuple[Write, ...]] = {}
        for variable in dict.fromkeys(variable for way in ways for variable in way.reaching):
            writes = self._store.writes(ways[0].reaching, variable)
            if all(w.reaching.get(variable) == writes and variable not in w.values for w in ways):
                reaching[variable] = writes
            elif value := self._agreed(variable, ways):
                facts.update(self._ceiling(value, ways))
                reaching[variable] = (self._store.restate(entered, value, frozenset(facts)),)
            else:
                reaching[variable] = (ANY_WRITE,)
        passed = [point for point in ways[0].rounds if all(point in way.rounds for way in ways)]
        return Arrival(
            entered,
            label,
            entered,
            position,
            min(way.checked for way in ways),
            frozenset(facts),
            reaching,
            min(way.filled for way in ways),
            rounds={one: frozenset().union(*(w.rounds[one] for w in ways)) for one in passed},
        )

    def never_ends(self, step: Step, here: Arrival) -> bool:
        """Whether the frame is back where it was, and would read just what it read then."""
        reads = here.rounds.get(step.point)
        return reads is not None and all(
            self._normal(variable, self._store.read(here.reaching, variable))
            is self._normal(variable, value)
            for variable, value in reads
        )

    def landings(
        self, step: Step, following: Step, arrival: Arrival
    ) -> Iterator[tuple[Step, Arrival]]:
        """An arrival for each offset at which the frame can go on."""
        terms, position = self._terms, arrival.position
        skip, offset = position.skip, position.delta - self._start.delta
        resumes = self._resume(following.point, arrival) if skip else None
        for size, way in self._by_size(skip, arrival) if skip else [(0, arrival)]:
            if skip and (resumes is None or offset + size == step.offset):
                way = replace(
                    way,
                    taken=terms.apply("and", way.taken, terms.apply("==", skip.size, size)),
                    came_by=f"{way.came_by} after {size}",
                    facts=way.facts.union(facts_from(terms.apply("==", skip.bits, 8 * size))),
                )
            elif skip:
                way = replace(way, resumes=resumes)
            if offset + size == step.offset:
                yield following, way
            else:
                yield following._replace(offset=offset + size, passes=0), replace(way, rounds={})

    def close(self, leaving: Sequence[tuple[Step, Arrival]]) -> list[tuple[Step, Arrival]]:
        """Gives the loop one position at its end, and one mux for each field that it has read."""
        terms, journal, start = self._terms, self._journal, self._start
        terms.origin = Origin(self._name, f"The end of the loop through state {self._name}")
        gather_reads(self._store, journal, self._first_write)
        moves = journal.moves[self._first_move :]
        arms = [(flag, self._delta(position)) for flag, position in moves]
        delta = named(terms.choice(arms, None), f"{self._name} loop end")

        def among(positions: Sequence[Position]) -> Position:
            values = {value for position in positions for value in journal.offsets(position)}
            end = terms.known(terms.apply("+", start.base, delta), values)
            return Position(terms.zero, end.low) if len(values) == 1 else Position(end, 0)

        journal.moves[self._first_move :] = [(self._entered, among([to for _, to in moves]))]
        if not leaving:
            return []
        end = among([way.position for _, way in leaving])
        named(end.base, f"after {self._name} loop")
        return [(s, replace(way, position=end, came_from=self._entered)) for s, way in leaving]

    def _delta(self, position: Position) -> Term:
        """The bytes from the base of the loop's start."""
        if not position.skip:
            return self._terms.constant(position.delta)
        ends = [size + position.delta for size in position.skip.sizes]
        return self._terms.known(self._terms.apply("+", position.skip.size, position.delta), ends)

    def _resume(self, point: Point, arrival: Arrival) -> Term | None:
        """Where the frame's last skip to this point ends. Each offset compares itself with that."""
        terms, position = self._terms, arrival.position
        assert position.skip
        self._landings += len(position.skip.sizes)
        if self._landings > limits.LANDINGS:
            raise TooLargeError(f"its loop has over {limits.LANDINGS:,} ways from offset to offset")
        if len(position.skip.sizes) <= _FEW_SIZES:
            return None
        before = self._resumes.get(point, terms.constant(self._start.delta))
        arms = [(terms.true, before), (arrival.taken, self._delta(position))]
        self._resumes[point] = named(terms.choice(arms, None), f"end of skip {arrival.came_by}")
        return self._resumes[point]

    def _by_size(self, skip: Skip, arrival: Arrival) -> Iterator[tuple[int, Arrival]]:
        """Each size tells what the length field holds.

        A count of the bytes left then turns out the same on all the ways to an offset.
        """
        store, field = self._store, skip.bits.unknown
        values: dict[Variable, Term] = {
            variable: writes[0].value
            for variable in self._assigned
            if len(writes := arrival.reaching.get(variable, ())) == 1 and writes[0] is not ANY_WRITE
        }
        relations = [(fact, holds) for fact, holds in arrival.facts if not fact.unknown]
        given = Substitution(self._terms, field, [*values.values(), *(f for f, _ in relations)])
        holding = store.possible.inverse(skip.bits, [8 * size for size in skip.sizes])
        for size in skip.sizes:
            if 8 * size not in holding or not given.changes:
                yield size, arrival
                continue
            new = given.of(holding[8 * size])
            learnt = (
                one for f, holds in relations if f in new for one in facts_from(new[f], holds)
            )
            simpler = {variable: new[value] for variable, value in values.items() if value in new}
            way = replace(arrival, facts=arrival.facts.union(learnt), values=simpler)
            yield size, way if size else replace(way, rounds=_restated(way, new))

    def _agreed(self, variable: Variable, ways: Sequence[Arrival]) -> Term | None:
        """Its value, if that is the same term on every way."""
        agreed = None
        for way in ways:
            write, *more = self._store.writes(way.reaching, variable)
            if more or write is ANY_WRITE:
                return None
            value = self._normal(variable, way.values.get(variable, write.value))
            if agreed not in (None, value):
                return None
            agreed = value
        return agreed

    def _normal(self, variable: Variable, value: Term) -> Term:
        if variable not in self._assigned:
            return value
        header, index = variable
        assert isinstance(index, int)
        return in_normal_form(self._terms, value, self._store.storage.fields(header)[index].width)

    def _ceiling(self, value: Term, ways: Sequence[Arrival]) -> Iterator[tuple[Term, bool]]:
        """The ways know different things about the value, but all know that it is this small."""
        if value.unknown and len(value.unknown.domain or range(FEW_VALUES + 1)) <= FEW_VALUES:
            possible = (self._store.possible.values(value, way.facts) or () for way in ways)
            most = max((max(values) for values in possible if values), default=value.low)
            yield from facts_from(self._terms.apply("<", value, most + 1))


def _restated(
    way: Arrival, new: Mapping[Term, Term]
) -> Mapping[Point, frozenset[tuple[Variable, Term]]]:
    return {
        point: frozenset(
            (v, new.get(value, value) if v in way.values else value) for v, value in reads
        )
        for point, reads in way.rounds.items()
    }
