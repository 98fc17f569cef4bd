"""Interprets a plan of `--checksums`, to give a packet's bytes without a simulator."""

from verification.netlists import run


def emitted(design, manifest, packet, rng):
    """The packet before any padding. Bytes of the PHV that have no meaning are random."""
    layout, checksums = design.layout, design.deparser.checksums
    given = {**packet.invalid_headers, **packet.headers}
    slots = [bytearray(rng.randbytes(header.size)) for header in layout.headers]
    lengths = [rng.getrandbits(16) for _ in layout.headers]
    for bit, header in enumerate(layout.headers):
        if header.name in given:
            lengths[bit] = len(given[header.name])
            slots[bit][: lengths[bit]] = given[header.name]
    valid = [header.name in packet.headers for header in layout.headers]
    start = sum(lengths[bit] for bit in layout.emit_order if valid[bit])
    payload = packet.payload or b""
    variable = enumerate(layout.variable_headers)
    ports = {
        "s_phv_tdata": int.from_bytes(b"".join(slots), "little"),
        "s_phv_header_valid": sum(flag << bit for bit, flag in enumerate(valid)),
        "s_phv_header_length": sum(lengths[bit] << 16 * index for index, bit in variable),
        "s_phv_metadata": manifest.metadata.pack(packet.metadata),
        "payload_sum": sum(byte << 8 * (1 - at % 2) for at, byte in enumerate(payload, start)),
    }
    results = run(checksums.pipeline, ports)
    for new in checksums.replacements:
        data = results[new.name].to_bytes(len(new.bits) // 8, "little")
        slots[new.header][new.first : new.first + len(data)] = data
    data = bytearray().join(slots[bit][: lengths[bit]] for bit in layout.emit_order if valid[bit])
    assert results.get("payload_start", start) == start
    for index, patch in enumerate(checksums.patches):
        applies, position, value = (results[f"patches({index}).{part}"] for part in patch.parts)
        if applies:
            assert position % design.deparser.cascade.lanes in patch.lanes
            data[position] = value
    return bytes(data) + payload
