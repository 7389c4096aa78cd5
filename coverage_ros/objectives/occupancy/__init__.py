"""Both objectives on a floor plan, where distance is walking distance."""
