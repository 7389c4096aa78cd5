"""Model values as ROS messages, and back, without ROS.

An `encode_*` function gives a message's fields as nested dicts, which rclpy's classes and a bag's
are both filled from. A `decode_*` function reads either kind of message object, and raises
`InputError` if it is malformed.
"""
