"""Bags in the rosbag2 format, written and read without ROS."""
