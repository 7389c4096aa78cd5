# Something that happened. The simulator tells fail, recover and collision. The coordinator tells
# joined, lost, back, duplicate, unreachable, planned, infeasible and density.
std_msgs/Header header
string kind
string robot   # empty if it concerns the whole team
string detail
