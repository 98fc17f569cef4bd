"""Pipelines with no feedback: their gates, arithmetic and hashes, their schedule and their cost."""
