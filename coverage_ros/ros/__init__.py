"""Thin ROS 2 nodes and their bring-up. The only package that imports rclpy."""
