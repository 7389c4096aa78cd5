"""Robot dynamics, failures, radio, and the in-process loop."""
