"""Routes that pass over every place: coverage path planning for a team."""
