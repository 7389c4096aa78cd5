"""What one robot does now: law, then safety, then drive. No clock and no I/O."""
