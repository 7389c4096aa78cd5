"""Leaving a local optimum while driving, with no coordinator. Start at `relocator.py`."""
