"""Where a robot should go: the behaviours, the laws, and their filters. Start at `base.py`."""
