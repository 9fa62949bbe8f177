import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from rfho_planner.ros.messages import encoded_odometry, reading
from rfho_planner.ros.messages.writing import header_of


def odometry(frame, child):
    random = np.random.default_rng(len(frame))
    message = Odometry(header=header_of(frame, 1700.25), child_frame_id=child)
    pose, twist = message.pose.pose, message.twist.twist
    for part in pose.position, pose.orientation, twist.linear, twist.angular:
        for name in part.get_fields_and_field_types():
            setattr(part, name, random.normal())
    message.pose.covariance, message.twist.covariance = random.normal(size=(2, 36))
    return message


@pytest.mark.parametrize("frame", ["", "o", "od", "map", "odom", "r1/odom", "öd"])
@pytest.mark.parametrize("child", ["", "base", "base_link", "base_footprint"])
def test_the_bytes_say_what_the_message_does_whatever_the_padding(frame, child):
    message = odometry(frame, child)
    data = serialize_message(message)
    pose, twist = reading.pose_of(message.pose.pose), reading.twist_of(message.twist.twist)
    expected = 1700.25, frame, child, pose, twist
    assert encoded_odometry._unpacked(data) == encoded_odometry._decoded(data) == expected


def test_a_message_that_is_cut_short_is_dropped_and_the_robot_drives_on(rig):
    rig.start()
    rig.goal(6, 0)
    rig.wait_for_speed(1)
    rig.publisher(Odometry, "odom").publish(serialize_message(odometry("odom", "base"))[:100])
    rig.wait_for_state("arrived")
    assert rig.status["dropped_odom"] == "1"
