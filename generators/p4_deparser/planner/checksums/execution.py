"""Runs the updates on wires in place of values, which builds their logic."""

from collections import defaultdict
from collections.abc import Sequence

from p4_deparser.model.program.expressions import Constant, FieldRef, Operation
from p4_deparser.model.program.text import expression_text, update_text
from p4_deparser.model.program.updates import (
    Assignment,
    Checksum,
    SumCall,
    Update,
    needed_headers,
    reads,
)
from p4_deparser.netlist import hashes
from p4_deparser.netlist.hashes import SUM_BITS, Payload
from p4_deparser.netlist.model import ONE, ZERO, Word, cut, inverted, resized
from p4_deparser.planner.checksums.fields import Fields
from p4_deparser.symbolic.limits import LimitError


class Execution:
    def __init__(self, fields: Fields, payload: Payload | None) -> None:
        self._circuit, self._storage = fields.circuit, fields.storage
        self._fields, self._payload = fields, payload
        self._sums: defaultdict[str, list[Word]] = defaultdict(list)
        """The words that each `InternetChecksum` holds the sum of."""

    def run(self, update: Update, later: Sequence[Update]) -> None:
        self._fields.begin(update_text(update, self._storage, brief=True))
        target = update.target
        if target is None:
            assert isinstance(update, SumCall)
            self._change_sum(update)
            return
        self._check_place(target)
        if isinstance(update, Assignment):
            self._fields.assign(target, update.value)
            return
        name = expression_text(target, self._storage)
        if isinstance(update, Checksum):
            # Unless it is read again, the result matters only where its header is emitted.
            unread = not any(target in reads(other) for other in later)
            value = self._checksum(update, name, unread=unread)
        else:
            value = hashes.ones_complement_sum(self._circuit, self._sums[update.instance], name)
            value = value if update.method == "get_state" else inverted(value)
            if update.value is not None:
                value = (self._circuit.equals(value, self._fields.value(update.value, SUM_BITS)),)
        value = resized(value, self._storage.field(target).width)
        self._fields.write(target, self._circuit.named(value, f"new {name}"))

    def _check_place(self, target: FieldRef) -> None:
        fields = self._storage.fields(target.header)
        for index, field in enumerate(fields[: target.index]):
            if field.variable and sum(one.width for one in fields[index + 1 :]) % 8:
                raise LimitError(
                    f"its target follows the variable-length field {field.name!r}, "
                    "which does not end at a byte"
                )

    def _checksum(self, checksum: Checksum, name: str, *, unread: bool) -> Word:
        circuit, fields = self._circuit, self._fields
        assumed = [self._storage.example(checksum.target.header)] * unread
        truth = Operation("!=", (checksum.condition, Constant(0)))
        holds = fields.value(truth, 1, fields.valid_with(assumed))
        circuit.name(holds, f"{name} applies")
        sure = fields.valid_with([*assumed, *needed_headers(checksum.condition)])
        pieces = list(fields.pieces(checksum.inputs, sure))
        if checksum.algorithm == "csum16":
            payload = self._payload if checksum.with_payload else None
            value = hashes.csum16(circuit, pieces, payload, name)
        elif checksum.algorithm == "xor16":
            value = hashes.xor16(circuit, pieces)
        elif checksum.algorithm == "identity":
            value = hashes.identity(circuit, pieces)
        else:
            value = hashes.crc(circuit, pieces, hashes.CRCS[checksum.algorithm])
        old = fields.read(checksum.target)
        return circuit.choice([(ONE, old), (holds[0], resized(value, len(old)))])

    def _change_sum(self, call: SumCall) -> None:
        circuit = self._circuit
        words = cut(self._fields.bits(call.inputs), SUM_BITS)
        if call.method == "clear":
            self._sums[call.instance] = []
        elif call.value is not None:
            self._sums[call.instance] = [self._fields.value(call.value, SUM_BITS)]
        elif call.method == "add":
            self._sums[call.instance].extend(words)
        else:
            # BMv2 skips leading words of zeros. Their complements would turn a sum of 0 to 0xFFFF.
            begun = ZERO
            for word in words:
                begun = circuit.any((begun, ~circuit.equals(word, ())))
                self._sums[call.instance].append(circuit.passed(begun, inverted(word)))
