# Mutants that pass `python -m verification.mutation --with-options` because no transfer on the
# ports tells them from the original. These are reasons, and not proofs.
The enable is only there to keep tools from making shift registers of LUTs:
  - buffered-183113cf
  - buffered-7948d514
With a buffer the ports are copied in every cycle, so this enable is always high:
  - buffered-077386bb
The memory gains words that no address reaches:
  - static-0f3f0696
  - static-4a8310d3
The constant's bits get other numbers, and it is only used whole:
  - static-2713b342
It only shows as 'U' between packets, which tests/hardware/test_protocol_checker.py catches:
  - static-bf16d483
