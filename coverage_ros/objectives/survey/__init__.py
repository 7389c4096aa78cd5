"""What a survey has to pass over, and what tracks have passed over."""
