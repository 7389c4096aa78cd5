# A message on a channel that a behaviour has brought, and that has no type of its own.
std_msgs/Header header
string name  # the sender; empty for the coordinator
string json  # the fields of the channel's dataclass
