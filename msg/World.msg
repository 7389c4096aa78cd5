# The place to cover, in metres. Only the fields of its `kind` are filled.
std_msgs/Header header
string kind               # area, network or map
string crs                # the PROJ text of these coordinates; empty if not georeferenced

float64[] vertices        # area and network: x0, y0, x1, y1, ...

uint32[] ring_sizes       # area: how many vertices each ring takes, in order
uint32[] polygon_sizes    # area: how many rings each polygon takes; the first is its boundary

uint32[] segments         # network: from0, to0, from1, to1, ... as indices of vertices
bool[] one_way            # network: one for each segment

nav_msgs/OccupancyGrid map  # map: 0 is free, 100 occupied and -1 unknown
float64 resolution          # map: its resolution, without the rounding of a float32
