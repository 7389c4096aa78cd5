# What one robot says about itself each tick. A robot that cannot work says nothing.
uint8 MOVING=0
uint8 SETTLED=1
uint8 BLOCKED=2
uint8 HELD=3
uint8 STOPPED=4

std_msgs/Header header
string name
int64 instance       # tells apart two controllers that use one name
float64[3] pose      # x, y, yaw
float64[2] target    # where it is heading
uint8 status
string reason        # why it is blocked, held or stopped
string sensor        # JSON, with the keys of a scenario's `sensor`
float64 reliability
float64 radius       # m
float64 max_speed    # m/s
