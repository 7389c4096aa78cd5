# A TurtleBot 3 Burger that AMCL locates on a map. One file serves every robot:
#   ros2 launch coverage_ros robot.launch.py name:=robot_0 params:=burger
# Topics are relative to the robot's namespace. The sizes are from its specification and its URDF.
# These values have been tried in Gazebo under AMCL, and not on hardware.
/**:
  ros__parameters:
    pose_source: amcl
    amcl_topic: amcl_pose
    odom_topic: odom
    map_frame: map
    base_frame: base_link

    scan_topic: scan
    laser_pose: [-0.032, 0.0, 0.0]   # x, y and yaw on the robot
    laser_reversed: true             # its driver lists the newest ray first
    # The laser passes over another Burger's body, and sees only the laser on top of it.
    obstacle_clearance: 0.11         # m

    output: twist_stamped            # `twist` if the base has `enable_stamped_cmd_vel: false`
    command_topic: cmd_vel
    watchdog: true                   # this base keeps its last command for ever

    drive: differential
    radius: 0.105                # m, of the circle that it turns in
    max_speed: 0.2               # m/s, of the 0.22 that it can do
    max_turn_rate: 1.5           # rad/s, of 2.84
    max_acceleration: 1.0        # m/s²
    max_turn_acceleration: 3.0   # rad/s²

    pose_noise: 0.03     # m, the σ of a pose that the scan has confirmed
    message_delay: 0.1   # s, from one robot to another
    command_delay: 0.1   # s, until a command shows in the pose
    pose_timeout: 0.3    # s without a pose, after which the robot stops
