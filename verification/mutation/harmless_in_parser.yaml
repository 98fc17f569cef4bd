# Mutants that pass `python -m verification.mutation --with-parser` because the ports cannot tell
# them from the original. These are reasons, and not proofs.
Only the aligner sets keep_empty, and tests/rtl/parser/test_aligner.py fails on this change:
  - static-dfe10dc7
  - static-5a181059
  - static-d63aa50c
It takes a gap inside a long frame, and tests/rtl/parser/test_aligner.py fails on this change:
  - static-fb8dc66e
These queues are rounded up to the same depth, and tests/rtl/parser/test_queue.py fails on this change:
  - static-029eff07
The value is the same:
  - static-7e439cf2
  - static-47754f3d
Nothing reads this bit:
  - static-63bdc859
  - parser-cdd166a1
The memory gains words that no address reaches:
  - static-7f5c5858
  - static-003cb8be
It adds registers of no bits, or a bank of none, which does not elaborate:
  - static-88e20705
  - static-8a00a1cc
The bits get other numbers, and are only used together:
  - parser-c76b0dee
A frame that is too short for one header is too short for the next, with the same error:
  - parser-c907e838
  - parser-da178199
