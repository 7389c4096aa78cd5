# Claims on places, docks or pieces of work, as one array for each field. A robot repeats its own,
# and for a while one that it has made for its partner in a trade. The coordinator repeats all.
std_msgs/Header header
string name         # the sender; empty for the coordinator
string[] holders    # the robot that has each
string[] kinds      # a robot holds at most one of each kind
string[] items      # what is claimed; empty if the holder has released its claim
float64[] poses     # where the holder will stand: x0, y0, yaw0, x1, ...
bool[] on_duty      # false if the holder covers nothing meanwhile
uint32[] revisions  # of two claims for one holder, the greater (revision, author) stands;
string[] authors    # of two holders of one item, the lesser does
