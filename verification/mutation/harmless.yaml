# Mutants that pass `python -m verification.mutation --with-options` because no transfer on the
# ports tells them from the original. These are reasons, and not proofs.
The memory gains words that no address reaches:
  - static-0f3f0696
  - static-4a8310d3
The bits get other numbers, and are only used together:
  - static-2713b342
  - static-57482218
It only shows as 'U' between packets, which tests/hardware/test_protocol_checker.py catches:
  - static-bf16d483
The compare is built for lanes that never read it:
  - static-8195030e
