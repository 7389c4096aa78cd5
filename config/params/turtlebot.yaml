# A TurtleBot-class base that AMCL locates on a map, with room to spare for any of them. `burger`
# and `turtlebot4` have true sizes. One file serves every robot:
#   ros2 launch coverage_ros robot.launch.py name:=robot_0 params:=turtlebot
# Topics are relative to the robot's namespace. These values have not been tried on hardware.
/**:
  ros__parameters:
    # AMCL's pose, carried forward by odometry. Without AMCL, use `odometry`, and give each robot
    # the place where its odometry reads zero: origin:="[x, y, yaw]".
    pose_source: amcl
    amcl_topic: amcl_pose
    odom_topic: odom
    map_frame: map
    base_frame: base_link

    # The laser's mounting comes from TF, with or without the robot's namespace before its frames,
    # unless you set `laser_pose: [x, y, yaw]`. While it is unknown, the robot drives without the
    # laser, and warns.
    scan_topic: scan
    laser_reversed: true             # its driver lists the newest ray first

    # TurtleBot 3 and 4 take TwistStamped from Jazzy on, and Twist before. /diagnostics says so if
    # the base wants the other. With `goal_pose`, Nav2 drives instead.
    output: twist_stamped
    command_topic: cmd_vel
    watchdog: true

    # These replace what the scenario says of the robot. Measure yours, and keep the limits
    # within what the base really does: it must be able to brake as hard as is stated here.
    drive: differential
    radius: 0.22                 # m, of a circle round all of it
    max_speed: 0.2               # m/s
    max_turn_rate: 1.5           # rad/s
    max_acceleration: 0.5        # m/s²
    max_turn_acceleration: 2.0   # rad/s²

    # What to allow for. Understating these shrinks the margins between robots.
    pose_noise: 0.03     # m, the σ of the position
    message_delay: 0.1   # s, from one robot to another
    command_delay: 0.1   # s, until a command shows in the pose
    pose_timeout: 0.3    # s without a pose, after which the robot stops

    gain: 1.0            # per second; can be changed while running
