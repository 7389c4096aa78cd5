"""The target filter that keeps a team in radio contact. Start at `placement.py`."""
