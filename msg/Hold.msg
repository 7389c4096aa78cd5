# Whether the team may move. It is latched, so that a robot that joins later obeys it too.
# Use the coordinator's services to change it. An EMERGENCY is obeyed from anyone.
uint8 RUNNING=0
uint8 HELD=1       # waiting for the start service
uint8 PAUSED=2
uint8 EMERGENCY=3

std_msgs/Header header
uint8 state
int64 revision   # grows with each decision; 0 before the first
uint32 mission   # a checksum of the scenario that the decision was made for
