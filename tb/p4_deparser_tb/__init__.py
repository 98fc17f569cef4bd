"""cocotb drivers, monitors and a reference model for generated deparsers."""
