# A TurtleBot 4, standard or Lite, that AMCL locates on a map. One file serves every robot:
#   ros2 launch coverage_ros robot.launch.py name:=robot_0 params:=turtlebot4
# Topics are relative to the robot's namespace. The sizes are from its URDF and its own settings
# for Nav2. These values have not been tried on hardware.
/**:
  ros__parameters:
    pose_source: amcl
    amcl_topic: amcl_pose
    odom_topic: odom
    tf_topic: tf                 # each robot has a tree of its own
    localizer_map_topic: map     # and a map server of its own
    map_frame: map
    base_frame: base_link

    scan_topic: scan
    # The laser is turned to the left. On the Lite, x is 0.004.
    laser_pose: [-0.04, 0.0, 1.5708]
    laser_reversed: true             # its driver lists the newest ray first
    # The laser passes over another TurtleBot 4's base, and sees only what stands on it.
    obstacle_clearance: 0.14     # m

    output: twist_stamped
    command_topic: cmd_vel
    watchdog: true

    drive: differential
    radius: 0.175                # m, of a circle round all of it
    max_speed: 0.26              # m/s
    max_turn_rate: 1.0           # rad/s
    max_acceleration: 0.9        # m/s²
    max_turn_acceleration: 3.0   # rad/s²

    pose_noise: 0.03     # m, the σ of a pose that the scan has confirmed
    message_delay: 0.1   # s, from one robot to another
    command_delay: 0.1   # s, until a command shows in the pose
    pose_timeout: 0.3    # s without a pose, after which the robot stops
