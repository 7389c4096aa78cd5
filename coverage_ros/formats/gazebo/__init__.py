"""A scenario as files for Gazebo Harmonic, `ros_gz_bridge` and Nav2's AMCL."""
