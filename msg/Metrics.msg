# How the team is doing. A figure that does not apply is NaN.
std_msgs/Header header
float64 value                   # the objective of the robots that are alive; expected, if they can fail
float64 realized                # the same, given that all of them are working
uint32 alive
bool settled                    # all have come to rest at their targets
float64 closest                 # the least distance between two robots, m
float64 longest_link            # the least radio range that would connect the team, m
float64 algebraic_connectivity  # the second eigenvalue of the radio graph's Laplacian
