"""Write bags as other programs' recorders would, with rosbags.

A message is its topic, its type, the time of its recording and its fields.
"""

from rosbags import rosbag2

from coverage_ros.formats.bags.cdr import serialize, typestore
from coverage_ros.formats.messages.standard import encode_header, encode_pose

ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseStamped"
COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
TRANSFORM = "geometry_msgs/msg/TransformStamped"


def stamped(topic, kind, time, pose, frame="map", child="base_link"):
    """A message of any of the types above. `pose` is (x, y, yaw), or a Pose's own fields."""
    pose = pose if isinstance(pose, dict) else encode_pose(*pose)
    fields = {"header": encode_header(time, frame), "child_frame_id": child}
    if kind == TRANSFORM:
        fields["transform"] = {"translation": pose["position"], "rotation": pose["orientation"]}
    else:
        fields["pose"] = pose if kind == POSE else {"pose": pose}
    return topic, kind, time, fields


def tf(time, parent, child, x, y=0, yaw=0, topic="/tf"):
    *_, one = stamped(topic, TRANSFORM, time, (x, y, yaw), parent, child)
    return topic, "tf2_msgs/msg/TFMessage", time, {"transforms": [one]}


def record(folder, messages, start=0.0, compressed=False, storage="MCAP"):
    """Write `folder`/bag, with `start` added to the recorder's times, and return its path."""
    writer = rosbag2.Writer(
        folder / "bag", version=8, storage_plugin=rosbag2.StoragePlugin[storage]
    )
    if compressed:
        writer.set_compression(rosbag2.CompressionMode.FILE, rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, kind, time, fields in sorted(messages, key=lambda message: message[2]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=typestore())
            writer.write(connections[topic], round((start + time) * 1e9), serialize(kind, fields))
    return folder / "bag"
