# Mutants that pass `python -m verification.mutation --with-parser` because the ports cannot tell
# them from the original. These are reasons, and not proofs.
Only the aligner sets keep_empty, and tests/rtl/parser/test_aligner.py fails on this change:
  - static-dfe10dc7
