# Whether the team may move. It is latched, so that a robot that joins later obeys it too.
uint8 RUNNING=0
uint8 HELD=1       # waiting for the start service
uint8 PAUSED=2
uint8 EMERGENCY=3

std_msgs/Header header
uint8 state
