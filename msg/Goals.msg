# Where the coordinator sends each robot, under the planned law.
std_msgs/Header header
string[] names
float64[] positions  # x0, y0, x1, ...
