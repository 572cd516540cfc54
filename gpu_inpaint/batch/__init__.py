"""Whole folders: pairing, workers, resuming and the report."""
