"""Plans the logic of `--checksums`: a pipeline that runs beside the cascade, and past its end."""

from collections.abc import Sequence
from dataclasses import dataclass

from p4_deparser.errors import DeparserError
from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.model import Storage
from p4_deparser.model.program.updates import Checksum, Refused, Update
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.hashes import Payload
from p4_deparser.netlist.model import Pipeline, Word
from p4_deparser.planner.checksums.execution import Execution
from p4_deparser.planner.checksums.fields import Fields
from p4_deparser.planner.checksums.results import Patch, Replacement, Results
from p4_deparser.symbolic.limits import LimitError

__all__ = ["PAYLOAD_START", "Checksums", "PayloadInput", "accepted_updates", "plan_checksums"]

PAYLOAD_START = "payload_start"
"""The output that counts the packet's header bytes, if a patch needs the payload's sum."""
_MOST_EXTRA_MUXES = 40


@dataclass(frozen=True)
class PayloadInput:
    """The plain sum of the payload's bytes, as halves of the packet's 16-bit words."""

    width: int
    cycle: int


@dataclass(frozen=True)
class Checksums:
    updates: tuple[Update, ...]
    storage: Storage
    """Declares the fields that the updates name."""
    pipeline: Pipeline
    """From the deparser's ports and `payload_sum` to the replacements and the `patches`."""
    replacements: tuple[Replacement, ...]
    patches: tuple[Patch, ...]
    position_bits: int
    """Of a patch's position, and of the payload's start."""

    @property
    def sums_payload(self) -> bool:
        return PAYLOAD_START in self.pipeline.outputs


def accepted_updates(program: Program, deparser: Deparser, *, has_buffer: bool) -> list[Update]:
    updates = []
    for update in deparser.updates:
        if isinstance(update, Refused):
            raise _refusal(program, update.name, update.cause)
        if isinstance(update, Checksum) and update.with_payload and not has_buffer:
            cause = "it covers the payload, so it needs --buffer, to hold the packet to its end"
            raise _refusal(program, update.name, cause)
        updates.append(update)
    return updates


def plan_checksums(
    program: Program,
    deparser: Deparser,
    updates: Sequence[Update],
    metadata: MetadataLayout,
    allowed: Allowed,
    lanes: int,
    payload: PayloadInput | None,
) -> Checksums:
    circuit, layout = Circuit(), deparser.layout
    fields = Fields(circuit, program.storage, layout, metadata, allowed)
    results = Results(fields, layout, allowed, lanes)
    total = None
    name = "the checksums"
    try:
        if payload and any(isinstance(one, Checksum) and one.with_payload for one in updates):
            start = results.length_of(layout.emit_order, "headers length")
            total = Payload(
                circuit.input("payload_sum", payload.width, cycle=payload.cycle), start[0]
            )
        execution = Execution(fields, total)
        for index, update in enumerate(updates):
            name = update.name
            execution.run(update, updates[index + 1 :])
        results.late = circuit.reached_from(total.sum if total else ())
        replacements, patches = tuple(results.replacements()), tuple(results.patches())
        if payload and replacements:
            # A buffer holds the packet anyway. A few more patches spare it the idle stages.
            every_patch = tuple(results.patches(of_all=True))
            if _muxes(every_patch) - _muxes(patches) <= _MOST_EXTRA_MUXES:
                replacements, patches = (), every_patch
    except LimitError as error:
        raise _refusal(program, name, str(error)) from error
    outputs: dict[str, Word] = {one.name: one.bits for one in replacements}
    if any(results.is_late(patch.value) for patch in patches):
        outputs[PAYLOAD_START] = start
    for index, patch in enumerate(patches):
        outputs |= {f"patches({index}).{part}": word for part, word in patch.parts.items()}
    return Checksums(
        tuple(updates),
        program.storage,
        circuit.pipeline(outputs),
        replacements,
        patches,
        results.position_bits,
    )


def _muxes(patches: Sequence[Patch]) -> int:
    """Of a byte each. Storing and aiming a patch costs about two more."""
    return sum(len(patch.lanes) + 2 for patch in patches)


def _refusal(program: Program, name: str, cause: str) -> DeparserError:
    cause = cause.removeprefix(f"{program.source}: ")
    return DeparserError(f"{program.source}: --checksums cannot do {name}: {cause}")
