# Where the simulated robots really are. It is for analysis; no controller hears it.
std_msgs/Header header
string[] names
float64[] poses    # x0, y0, yaw0, x1, ...
bool[] alive
uint32 collisions  # so far
