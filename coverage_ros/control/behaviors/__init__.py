"""Where a robot should head, before anything is in its way."""
