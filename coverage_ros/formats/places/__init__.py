"""Places in a world, from any table or GIS file: points of demand, positions and goals."""
