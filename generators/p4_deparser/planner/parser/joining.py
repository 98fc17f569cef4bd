"""What is known of the variables where many ways meet, at one offset of a loop."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from p4_deparser.planner.parser.cursor import DeadEndError
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.steps import Arrival
from p4_deparser.symbolic.possible import FEW_VALUES, Facts, facts_from
from p4_deparser.symbolic.store import ANY_WRITE, Reaching, Store, Variable, Write
from p4_deparser.symbolic.substitution import in_normal_form
from p4_deparser.symbolic.terms import Term

_MOST_FACTS = 64
"""Only the newest are kept, or each offset would take longer than the one before."""


@dataclass(frozen=True)
class Joiner:
    store: Store
    region: Region

    def join(self, ways: Sequence[Arrival], entered: Term) -> tuple[Reaching, Facts]:
        facts = frozenset.intersection(*(way.facts for way in ways))
        if len(facts) > _MOST_FACTS:
            facts = frozenset(sorted(facts, key=lambda fact: fact[0].number)[-_MOST_FACTS:])
        reaching: dict[Variable, tuple[Write, ...]] = {}
        for variable in dict.fromkeys(variable for way in ways for variable in way.reaching):
            writes = self.store.writes(ways[0].reaching, variable)
            if all(w.reaching.get(variable) == writes and variable not in w.values for w in ways):
                reaching[variable] = writes
                continue
            values = self._values(variable, ways)
            value = values[0] if len(set(values)) == 1 else None
            # The ways know different things of a counter, but each knows some ceiling for it.
            if variable in self.region.counters and (held := self._possible(values, ways)):
                if value:
                    facts = facts.union(
                        facts_from(self.store.terms.apply("<", value, max(held) + 1))
                    )
                else:
                    value = self.store.terms.known(self.store.last(variable), held)
            reaching[variable] = (
                self.store.restate(entered, value, facts) if value else ANY_WRITE,
            )
        return reaching, facts

    def still_hold(self, reads: Iterable[tuple[Variable, Term]], reaching: Reaching) -> bool:
        """Whether reading those variables again would give the same values."""
        return all(
            self._normal(variable, self.store.read(reaching, variable))
            is self._normal(variable, value)
            for variable, value in reads
        )

    def _values(self, variable: Variable, ways: Sequence[Arrival]) -> list[Term]:
        """One for each way. None at all if they would be of no use."""
        values: list[Term] = []
        for way in ways:
            write, *more = self.store.writes(way.reaching, variable)
            if more or write is ANY_WRITE:
                return []
            values.append(self._normal(variable, way.values.get(variable, write.value)))
            if values[-1] is not values[0] and variable not in self.region.counters:
                return []
        return values

    def _possible(self, values: Sequence[Term], ways: Sequence[Arrival]) -> set[int]:
        """Empty if they are too many. Raises DeadEndError if no frame can come any way."""
        found: set[int] = set()
        for value, way in zip(values, ways, strict=False):
            if (some := self.store.possible.values(value, way.facts, FEW_VALUES)) is None:
                return set()
            found |= some
        if values and not found:
            raise DeadEndError
        return found

    def _normal(self, variable: Variable, value: Term) -> Term:
        header, index = variable
        if not isinstance(index, int) or variable not in self.region.assigned:
            return value
        width = self.store.storage.fields(header)[index].width
        return in_normal_form(self.store.terms, value, width)
