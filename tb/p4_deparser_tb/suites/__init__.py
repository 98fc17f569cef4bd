"""The cocotb test modules that the runner loads into the simulator."""
