"""Studies: one scenario over many seeds and values."""
