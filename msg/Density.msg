# How much each place matters: the sum of the terms.
std_msgs/Header header
DensityTerm[] terms
