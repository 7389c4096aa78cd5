"""Pictures and rasters, and where they lie in a world."""
