"""Where the team should stand: searches, constrained solvers and goal assignment."""
