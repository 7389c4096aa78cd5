# The last word from many robots: one array for each field of RobotState.
std_msgs/Header header
string[] names
int64[] instances
float64[] poses          # x0, y0, yaw0, x1, ...
float64[] targets        # x0, y0, x1, ...
uint8[] statuses
string[] sensor_kinds    # each distinct sensor once, as JSON
uint32[] sensors         # each robot's index into sensor_kinds
float64[] reliabilities
float64[] radii
float64[] max_speeds
float64[] ages           # seconds since each was heard
bool[] alive             # false for a robot that has gone silent
