# `python -m verification.formal` must prove every property on every design, except for those
# below. They are beyond a proof in the time given, and must hold for this many cycles instead.
output_queue: {bytes: 12, framing: 13, progress: 22}
all_together: {bytes: 11, symmetry: 12, framing: 13, flags: 24, progress: 26}
