"""The entity that works out the checksums."""

from p4_deparser.model.program.text import update_text
from p4_deparser.planner.checksums import Checksums
from p4_deparser.writers.vhdl.netlist import Port, ports_of, render_pipeline


def checksum_ports(checksums: Checksums) -> list[Port]:
    """Each is named as a port or signal of the deparser's entity."""
    return ports_of(checksums.pipeline, _records(checksums))


def render_checksums(entity: str, checksums: Checksums) -> str:
    purpose = [
        "Does these updates, in step with the bytes in the deparser's stages:",
        *(update_text(update, checksums.storage) for update in checksums.updates),
        "A result counts only where its header is emitted, so the validity of headers that must be "
        "valid then is not tested.",
    ]
    if checksums.replacements:
        purpose += ["The output new_HEADER_N is a header's new bytes, from its byte N on."]
    if checksums.patches:
        purpose += ["A patch is a byte that the buffer writes into the packet as it leaves."]
    if checksums.sums_payload:
        purpose += [
            "payload_sum comes after the packet's last beat. It adds the payload's bytes as halves "
            "of the packet's 16-bit words, so its own bytes swap if payload_start is odd."
        ]
    records = _records(checksums)
    return render_pipeline(entity, purpose, checksums.pipeline, records, has_enables=True)


def _records(checksums: Checksums) -> dict[str, str]:
    last = len(checksums.patches) - 1
    return {"patches": f"work.p4_deparser_framing_pkg.patches_t(0 to {last})"}
