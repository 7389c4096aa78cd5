# A scenario without its world and density: robots, objective, constraints and settings.
std_msgs/Header header
uint32 version  # the format version
string json     # the keys of a scenario file, with one entry in `robots` for each robot
