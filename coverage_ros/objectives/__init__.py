"""What a placement is worth: value and gradient, for the team and for one robot's cell."""
