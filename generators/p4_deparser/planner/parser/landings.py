"""Where a frame goes on after a skip of variable length, in a loop that is unrolled by offset."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import Position, Skip
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.steps import Arrival, Point, Step
from p4_deparser.symbolic.limits import TooLargeError
from p4_deparser.symbolic.possible import FEW_VALUES, facts_from
from p4_deparser.symbolic.store import ANY_WRITE, Store, Variable
from p4_deparser.symbolic.substitution import Substitution, fields_in
from p4_deparser.symbolic.terms import Term, Terms, named

_FEW_SIZES = 4
"""A skip with no more sizes than this has a flag for each."""
_FEW_LENGTHS = 4
"""So many values of a length field that give one size are followed apart."""


def offset_of(terms: Terms, position: Position, start: Position) -> Term:
    """Its bytes from the start of the loop."""
    fixed = position.delta - start.delta
    if not position.skip:
        return terms.constant(fixed)
    ends = [size + fixed for size in position.skip.sizes]
    return terms.known(terms.apply("+", position.skip.size, fixed), ends)


class Landings:
    def __init__(self, store: Store, region: Region, start: Position) -> None:
        self._store, self._terms, self._region, self._start = store, store.terms, region, start
        self._resumes: dict[Point, Term] = {}
        self._count = 0

    def of(self, arrival: Arrival, following: Step) -> Iterator[tuple[Step, Arrival]]:
        """An arrival for each offset. `following` is the step for a frame that took no byte."""
        if not (settled := self._settled(arrival)):
            return
        terms, skip, arrival = self._terms, arrival.position.skip, settled
        fixed = arrival.position.delta - self._start.delta
        resumes = self._resume(following.point, arrival, skip) if skip else None
        for size, way in self._by_size(arrival, skip) if skip else [(0, arrival)]:
            has_moved = fixed + size > following.offset
            step = following._replace(offset=fixed + size, passes=0) if has_moved else following
            rounds = {} if has_moved else way.rounds
            if not skip or (resumes and has_moved):
                yield step, replace(way, rounds=rounds, resumes=resumes)
                continue
            taken = terms.apply("and", way.taken, terms.apply("==", skip.size, size))
            facts = way.facts.union(facts_from(terms.apply("==", skip.bits, 8 * size)))
            came_by = f"{way.came_by} after {size}"
            yield step, replace(way, rounds=rounds, taken=taken, facts=facts, came_by=came_by)

    def _resume(self, point: Point, arrival: Arrival, skip: Skip) -> Term | None:
        """Where the frame's last skip to this point ends. Each offset compares itself with that."""
        terms = self._terms
        self._count += len(skip.sizes)
        if self._count > limits.LANDINGS:
            raise TooLargeError(f"its loop has over {limits.LANDINGS:,} ways from offset to offset")
        if len(skip.sizes) <= _FEW_SIZES:
            return None
        before = self._resumes.get(point, terms.zero)
        arms = [
            (terms.true, before),
            (arrival.taken, offset_of(terms, arrival.position, self._start)),
        ]
        self._resumes[point] = named(terms.choice(arms, None), f"end of skip {arrival.came_by}")
        return self._resumes[point]

    def _by_size(self, arrival: Arrival, skip: Skip) -> Iterator[tuple[int, Arrival]]:
        """Each size tells what the length field holds.

        A count of the bytes left then turns out the same on all the ways to an offset.
        """
        knowing = self._knowing(arrival, skip.bits.unknown)
        wanted = [8 * size for size in skip.sizes]
        holding = self._store.possible.inverse(skip.bits, wanted, arrival.facts)
        for size in skip.sizes:
            lengths = holding.get(8 * size, ())
            is_told = 0 < len(lengths) <= _FEW_LENGTHS
            yield from ((size, way) for way in (map(knowing, lengths) if is_told else [arrival]))

    def _settled(self, arrival: Arrival) -> Arrival | None:
        """Likewise for a length field that a `select` has left one value. None if it has none."""
        if not self._region.counters:
            return arrival
        counts = (x for v, x in self._values(arrival).items() if v in self._region.counters)
        for field in fields_in([*counts, *_relations(arrival)]):
            in_loop = (
                field.operands[0] is self._start.base and field.numbers[0] >= 8 * self._start.delta
            )
            held = (
                self._store.possible.values(field, arrival.facts, FEW_VALUES) if in_loop else None
            )
            if held == set():
                return None
            if held and len(held) == 1:
                arrival = self._knowing(arrival, field)(held.pop())
        return arrival

    def _knowing(self, arrival: Arrival, unknown: Term | None) -> Callable[[int], Arrival]:
        """From a value of the unknown, to the arrival with all that follows from it."""
        values, relations = self._values(arrival), _relations(arrival)
        substitution = Substitution(self._terms, unknown, [*values.values(), *relations])

        def knowing(held: int) -> Arrival:
            new = substitution.of(held)
            learnt = (facts_from(new[x], holds) for x, holds in relations.items() if x in new)
            simpler = {variable: new[x] for variable, x in values.items() if x in new}
            rounds = {
                point: frozenset((v, new.get(x, x) if v in simpler else x) for v, x in reads)
                for point, reads in arrival.rounds.items()
            }
            facts = arrival.facts.union(*learnt)
            return replace(
                arrival, facts=facts, values={**arrival.values, **simpler}, rounds=rounds
            )

        return knowing if substitution.changes else lambda _: arrival

    def _values(self, arrival: Arrival) -> dict[Variable, Term]:
        return {
            variable: arrival.values.get(variable, writes[0].value)
            for variable in self._region.assigned
            if len(writes := arrival.reaching.get(variable, ())) == 1 and writes[0] is not ANY_WRITE
        }


def _relations(arrival: Arrival) -> dict[Term, bool]:
    return {fact: holds for fact, holds in arrival.facts if not fact.unknown}
