"""A robot's use of the docks: the reports, the schedule, and getting on and off one."""
