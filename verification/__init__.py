"""Long checks of the hardware: random programs, formal proofs and mutants."""
