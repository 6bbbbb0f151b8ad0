"""The kinds of publisher, message type and timing that the node takes."""

import signal
from itertools import islice
from math import inf, nan

import pytest
from bag_messages import tf_message
from live_node import BEST_EFFORT, BLANK, LATCHED, LiveNode, stamp_of
from short_drive import assert_as_offline, short_drive

from reduced_imu_nav.core.samples import NOT_GIVEN, Fix, GnssVelocity, ImuSample, WheelSpeed
from reduced_imu_nav.messages import fields
from reduced_imu_nav.ros.interfaces import load_type


def test_best_effort_publishers_at_400_hz_in_a_namespace_lose_nothing():
    samples = list(short_drive(imu_rate=400.0, duration=6.0).samples())
    with LiveNode().connect("fix_velocity", qos=BEST_EFFORT, namespace="/car") as live:
        live.start("-r", "__ns:=/car", output_rate=400)
        live.feed(samples, lead=0.5)
        live.wait_for_odometry(samples[0].stamp + 6_000_000_000)
        assert_as_offline(live.odometry, samples, output_rate=400)


def test_a_backlog_is_handled_in_order_of_arrival():
    samples = list(short_drive(imu_rate=100.0).samples())
    with LiveNode().connect("fix_velocity") as live:
        live.start(output_rate=10)
        live.feed(samples, lead=4.0)
        assert_as_offline(live.odometry, samples, output_rate=10)


def reliability_of(live, topic):
    subscriptions = live.peer.get_subscriptions_info_by_topic(topic)
    return [subscription.qos_profile.reliability.name for subscription in subscriptions]


def test_nothing_is_lost_or_repeated_when_a_reliable_driver_starts_or_the_node_stalls():
    imu = [s for s in short_drive(imu_rate=400.0).samples() if isinstance(s, ImuSample)]
    with LiveNode().start() as live:
        live.connect().wait(live.sensors["imu"].get_subscription_count)
        live.drip(iter(imu[:1]), lambda: True)
        rest = iter(imu[1:])
        live.drip(rest, lambda: reliability_of(live, "/imu/data") == ["RELIABLE"])
        _, before = live.diagnostics(lambda values: values["not_ready"].startswith("no usable"))
        live.process.send_signal(signal.SIGSTOP)
        stalled = list(islice(rest, 3000))
        for sample in stalled:
            live.send(sample)
        live.process.send_signal(signal.SIGCONT)
        total = int(before["count.imu"]) + len(stalled)
        _, values = live.diagnostics(lambda values: int(values["count.imu"]) >= total)
    assert (values["count.imu"], values["rejected"]) == (str(total), "0")
    assert int(before["count.imu"]) >= imu.index(stalled[0]) - 1  # the first may precede the match


def test_a_qos_override_holds_under_either_name_of_a_remapped_topic():
    overrides = {
        "qos_overrides./imu/data.subscription.reliability": "best_effort",
        "qos_overrides./gps.subscription.reliability": "reliable",
        "qos_overrides./odometry/filtered.publisher.reliability": "best_effort",
        "qos_overrides./scan.publisher.durability": "transient_local",
    }
    remappings = ["-r", "imu/data:=/xsens", "-r", "fix:=/gps", "-r", "odometry/filtered:=/odom"]
    with LiveNode() as live:
        live.publisher("/xsens", fields.IMU)
        live.start(*remappings, **overrides).diagnostics()
        assert reliability_of(live, "/xsens") == ["BEST_EFFORT"]
        assert reliability_of(live, "/gps") == ["RELIABLE"]
        (publisher,) = live.peer.get_publishers_info_by_topic("/odom")
        assert publisher.qos_profile.reliability.name == "BEST_EFFORT"
        assert "qos_overrides./scan.publisher.durability is ignored" in live.log


def as_type(type_name, message):
    header, twist = message.header, message.twist
    if type_name == fields.VECTOR3:
        return load_type(type_name)(header=header, vector=twist.twist.linear)
    return load_type(type_name)(
        header=header, twist=twist.twist if type_name == fields.TWIST else twist
    )


def without_sigmas(sample):
    if isinstance(sample, GnssVelocity):
        return sample._replace(velocity_sd=NOT_GIVEN)
    return WheelSpeed(sample.stamp, sample.speed) if isinstance(sample, WheelSpeed) else sample


@pytest.mark.parametrize(
    "types",
    [
        {"fix_velocity": fields.TWIST, "wheel_speed": fields.ODOMETRY},
        {"fix_velocity": fields.VECTOR3, "wheel_speed": fields.TWIST},
    ],
    ids=["twist_and_odometry", "vector_and_twist"],
)
def test_velocity_and_wheel_speed_types_are_found_when_their_drivers_start_late(types):
    samples = list(map(without_sigmas, short_drive(wheel_speed_rate=10.0).samples()))
    with LiveNode().connect().start() as live:
        for role, type_name in types.items():
            live.sensors[role] = live.publisher(role, type_name)
        live.wait_until_matched()
        live.feed(samples, lambda role, m: as_type(types[role], m) if role in types else m)
        assert_as_offline(live.odometry, samples)


def test_latched_tf_static_gives_the_mounting_and_a_parameter_overrides_it():
    mount, antenna = (3.141592653589793, 0.0, 1.5707963267948966), (1.0, 0.0, 1.5)
    samples = list(short_drive(imu_mount_rpy=mount, antenna_offset=antenna).samples())
    zero = (0.0, 0.0, 0.0)
    links = [
        ("base_link", "rack", zero, (0.0, 0.0, mount[2])),
        ("rack", "imu_link", zero, (mount[0], 0.0, 0.0)),
        ("base_link", "gps", (-5.0, 3.0, 0.0), zero),
    ]
    with LiveNode().connect("fix_velocity") as live:
        for link in links:
            publisher = live.publisher("/tf_static", fields.TF_MESSAGE, LATCHED)
            publisher.publish(tf_message(link, blank=BLANK))
        live.start(antenna_offset=list(antenna)).feed(samples)
        assert_as_offline(live.odometry, samples, imu_mount_rpy=mount, antenna_offset=antenna)


def test_use_sim_time_stamps_diagnostics_by_the_clock_and_estimates_by_the_imu():
    samples = list(short_drive(duration=3.0).samples())
    with LiveNode().connect("fix_velocity") as live:
        clock = live.publisher("/clock", "rosgraph_msgs/msg/Clock")
        diagnostics = live.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        live.start(use_sim_time=True)
        clock.publish(clock.msg_type(clock=load_type("builtin_interfaces/msg/Time")(sec=1234)))
        live.feed(samples)
        live.wait(lambda: stamp_of(diagnostics[-1]) == 1234_000_000_000)
        assert_as_offline(live.odometry, samples)


def test_garbage_and_a_bag_that_loops_are_handled_as_offline():
    samples = list(short_drive(duration=4.0).samples())
    stamp = samples[60].stamp
    garbage = [
        ImuSample(stamp + 1, (nan, inf, 1e300), NOT_GIVEN),
        ImuSample(stamp + 10**17, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)),
        Fix(stamp, 0.0, 0.0, nan, status=-1),
        Fix(0, inf, nan, nan),
        GnssVelocity(stamp, (inf, nan, 0.0)),
    ]
    samples = [*samples[:60], *garbage, *samples[60:], *samples]
    with LiveNode().connect("fix_velocity").start() as live:
        for sample in samples:
            live.send(sample)
            live.spin(0.002)
        sent = sum(isinstance(sample, ImuSample) for sample in samples)
        live.diagnostics(lambda values: values["count.imu"] == str(sent))
        live.spin(0.3)
        assert_as_offline(live.odometry, samples)
        live.stop()
