"""Plans the deparser: its cascade of stages, and what the options put around that."""
