"""How much work the steps of a search for places count for.

Searches budget by work and never by a clock, so a seed gives the same plan on any machine. Work is
counted in entries: reading one number of a candidate table counts for 1. The weights need only be
roughly in proportion. They share a budget out between stages, and changing one changes plans.
"""

ROUTINE = 500_000  # a routine of many small array operations, whatever its size
SMALL_ROUTINE = 50_000  # one of a few

# Evaluating a team
POWER_DIAGRAM = 350_000  # building one, whatever its size
POWER_CELL = 3_500  # integrating over one of its cells
TILED_CELL = 30_000  # integrating over a cell that is made of tiles
NETWORK_CELL = 15_000  # one robot's part of a network
NETWORK_SEGMENT = 1_000  # integrating along one segment
ROUTE_SEGMENT = 50  # one segment in a search for shortest routes
POINTS_CELL = 10_000  # one robot's part of a set of points
POINT_VALUE = 10  # a sensor's value at one point, or its rank there among reliable robots
FINE_VIEW = 15_000_000  # what one camera sees, at the resolution that is reported

# Scoring candidates
RANKING_UPDATE = 60_000  # ranking some points anew, however few
RANKED_ROBOT = 5_000  # each robot of a team that is ranked from its views
FALLIBLE_RANK = 40  # a robot's rank at one point, where robots may fail
SPARSE_PAIR = 0.5  # a place and a point that it sees, in a sparse product
BANDED_POINT = 3  # a point's gain in one band of distance

# Looking from one place
VIEW = 175_000  # a view, whatever the world
VIEW_EDGE = 50  # each edge of the world that may hide something
MOST_VIEW_EDGES = 12_000  # that count, since only those in range are looked at
VIEW_BY_ROUTE = 250_000  # the routes that a view on a network needs as well
VIEWED_POINT = 50  # each point that a climbing camera weighs
