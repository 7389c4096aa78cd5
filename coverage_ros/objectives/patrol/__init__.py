"""What a patrol watches, and what a sensor sees of it."""
