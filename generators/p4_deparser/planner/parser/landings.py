"""Where a frame goes on after a skip of variable length, in a loop that is unrolled by offset."""

from collections.abc import Iterator
from dataclasses import replace

from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import Position, Skip
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.steps import Arrival, Point, Step
from p4_deparser.symbolic.limits import TooLargeError
from p4_deparser.symbolic.possible import facts_from
from p4_deparser.symbolic.store import ANY_WRITE, Store, Variable
from p4_deparser.symbolic.substitution import Substitution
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
        terms, skip = self._terms, arrival.position.skip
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
        values: dict[Variable, Term] = {
            variable: writes[0].value
            for variable in self._region.assigned
            if len(writes := arrival.reaching.get(variable, ())) == 1 and writes[0] is not ANY_WRITE
        }
        relations = {fact: holds for fact, holds in arrival.facts if not fact.unknown}
        given = Substitution(self._terms, skip.bits.unknown, [*values.values(), *relations])
        wanted = [8 * size for size in skip.sizes]
        holding = self._store.possible.inverse(skip.bits, wanted, arrival.facts)
        for size in skip.sizes:
            fields = holding.get(8 * size, ())
            if not (given.changes and 0 < len(fields) <= _FEW_LENGTHS):
                yield size, arrival
                continue
            for new in map(given.of, fields):
                learnt = (facts_from(new[x], holds) for x, holds in relations.items() if x in new)
                simpler = {variable: new[x] for variable, x in values.items() if x in new}
                rounds = {
                    point: frozenset((v, new.get(x, x) if v in simpler else x) for v, x in reads)
                    for point, reads in (() if size else arrival.rounds.items())
                }
                facts = arrival.facts.union(*learnt)
                yield size, replace(arrival, facts=facts, values=simpler, rounds=rounds)
