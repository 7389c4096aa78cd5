"""Routes that drive along given arcs, or visit given points, in the least time."""
