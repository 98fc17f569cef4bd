"""Decides all hardware, with a folder for each part of the pipeline. `design` joins them."""
