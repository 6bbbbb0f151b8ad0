"""Messages of the bag library's own classes, and estimates, for tests that need no ROS."""

import numpy as np
from rosbags.typesys import Stores, get_typestore

from reduced_imu_nav.core.estimate import Estimate, Mode
from reduced_imu_nav.core.geometry.pose import Pose, quaternion_from_rpy
from reduced_imu_nav.core.samples import Fix
from reduced_imu_nav.messages.blank import BlankMessages
from reduced_imu_nav.messages.fields import write_pose, write_stamp

STORE = get_typestore(Stores.ROS2_HUMBLE)
TYPES = STORE.types.__getitem__
BLANK = BlankMessages(TYPES)
ORIGIN = Fix(0, 48.0, 11.0, 500.0)


def over_the_wire(message):
    """Return a copy that has been through CDR, as one in a bag has."""
    name = message.__msgtype__
    return STORE.deserialize_cdr(STORE.serialize_cdr(message, name), name)


def tf_message(*links, stamp=0, blank=BLANK):
    """Return a TFMessage of (parent, child, position, rpy)."""
    message = blank.transforms([link[:2] for link in links])
    for stamped, (_, _, position, rpy) in zip(message.transforms, links, strict=True):
        write_stamp(stamped.header, stamp)
        pose = Pose(position, quaternion_from_rpy(*rpy))
        write_pose(stamped.transform.translation, stamped.transform.rotation, pose)
    return message


def an_estimate(**changes):
    """Return an estimate near ORIGIN with nothing zero, and a full covariance."""
    root = np.random.default_rng(0).normal(size=(9, 9)) * np.repeat([0.5, 0.05, 0.004], 3)[:, None]
    return Estimate(
        stamp=1_700_000_000_123_456_789,
        mode=Mode.NAVIGATING,
        lat_deg=48.001,
        lon_deg=11.002,
        alt=507.0,
        velocity=(6.0, 8.0, -0.5),
        rpy=(0.05, 0.2, 0.9),
        body_velocity=(10.0, 0.1, 0.2),
        body_rate=(0.01, 0.02, 0.3),
        covariance=root @ root.T,
        body_rate_sd=(0.1, 0.2, 0.003),
        odom_position=(140.0, -30.0, 4.0),
        odom_rpy=(0.04, 0.21, -0.4),
        segment=0,
    )._replace(**changes)
