"""Files that hold a world: one module for each format, listed in `registry`."""
