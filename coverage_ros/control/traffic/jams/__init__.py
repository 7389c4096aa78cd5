"""Joint plans, for jams that giving way in pairs does not clear. Start at `protocol.py`.

detection.py   when to call for a plan, and whom
protocol.py    how the robots agree on one, over a radio that loses messages
planner.py     poses the problem, on ever wider and finer roadmaps
problem.py     robots with bodies on a roadmap
ordering.py    whom to bring home next
search.py      finds the moves for that
shortening.py  takes the waste out of it
execution.py   drives one robot's moves in dependency order
settings.py    the numbers that tune the search
"""
