"""Sensor Logger, SensorLog and RaceBox, written from their documented columns."""

import shutil
from math import degrees

import pytest
from logged_drive import (
    START,
    G,
    assert_fixes,
    assert_imu,
    drive,
    epochs,
    utc,
    with_latest_epoch,
    write_table,
)
from recording_files import command, of_type, read, read_trajectory

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import NS_PER_S, GnssVelocity

LOCATION = (
    "time,seconds_elapsed,bearingAccuracy,speedAccuracy,verticalAccuracy,horizontalAccuracy,"
    "speed,bearing,altitude,longitude,latitude"
)


def sensor_logger(folder, platform="android", standardised=False):
    def sensor(name, vector):
        rows = ((s.stamp, (s.stamp - START) / NS_PER_S, *vector(s)[::-1]) for s in drive()[0])
        write_table(folder / f"{name}.csv", "time,seconds_elapsed,z,y,x", rows)

    sign = -1 if platform == "ios" and not standardised else 1
    sensor(
        "Accelerometer",
        lambda s: [sign * (a - g) for a, g in zip(s[1], (0, 0.2, 9.7), strict=True)],
    )
    sensor("Gravity", lambda s: (0, sign * 0.2, sign * 9.7))
    sensor("Gyroscope", lambda s: s.gyro)
    sensor("GyroscopeUncalibrated", lambda s: [rate + 0.1 for rate in s.gyro])
    sensor("Magnetometer", lambda s: (0.1, 9.8, 0.1))
    sensor("WatchAccelerometerUncalibrated", lambda s: (0, 0, 1))
    if platform == "android":
        sensor("TotalAcceleration", lambda s: s.accel)
    rows = (
        (f.stamp, (f.stamp - START) / NS_PER_S, 5, 0.4, 3, 2, speed, course, *f[3:0:-1])
        for f, speed, course in epochs()
    )
    write_table(folder / "Location.csv", LOCATION, rows)
    metadata = [(3, '"Phone14,2"', platform, str(standardised).lower())]
    write_table(folder / "Metadata.csv", "version,device name,platform,standardisation", metadata)
    (folder / "Annotation.csv").touch()
    (folder / "Microphone.mp4").write_bytes(bytes(range(256)) * 1000)
    return folder


@pytest.mark.parametrize(("platform", "standardised"), [("android", 0), ("ios", 0), ("ios", 1)])
def test_sensor_logger_with_and_without_its_metadata(tmp_path, platform, standardised):
    sensor_logger(tmp_path, platform, bool(standardised))
    samples, notices = read(tmp_path)
    assert_imu(samples)
    assert_fixes(samples)
    assert samples[1].position_sd == (2, 2, 3)
    assert samples[2].velocity_sd[:2] == (0.4, 0.4)
    assert list(notices) == ["csv-stamp-unit"]
    (tmp_path / "Metadata.csv").write_text("")
    assert_imu(read(tmp_path)[0])


def test_a_steady_acceleration_of_one_is_not_gravity_in_g(tmp_path):
    for name, vector in (("Accelerometer", (0, 1, 0)), ("Gravity", (G, 0, 0)), ("Gyro", (0, 0, 0))):
        write_table(tmp_path / f"{name}.csv", "time,z,y,x", ((t / 50, *vector) for t in range(9)))
    write_table(tmp_path / "Location.csv", "time,latitude,longitude", [(1, 48, 11)])
    assert read(tmp_path)[0][0].accel == (0, 1, G)


def test_sensor_loggers_zip_archive(tmp_path):
    folder = sensor_logger(tmp_path / "drive", "ios")
    for name, inside in (("flat", (folder,)), ("nested", (tmp_path, "drive"))):
        assert_imu(read(shutil.make_archive(tmp_path / name, "zip", *inside))[0])
    (tmp_path / "cut.zip").write_bytes((tmp_path / "flat.zip").read_bytes()[:5000])
    with pytest.raises(RecordingError, match="cannot unpack"):
        read(tmp_path / "cut.zip")


def test_renamed_sensor_files_are_told_by_their_values_or_listed(tmp_path):
    folder = sensor_logger(tmp_path / "phone")
    for name, new in (("TotalAcceleration", "a"), ("Gyroscope", "b"), ("Location", "c")):
        (folder / f"{name}.csv").rename(tmp_path / f"{new}.csv")
    assert_imu(read(tmp_path)[0])
    shutil.copy(tmp_path / "b.csv", tmp_path / "d.csv")
    with pytest.raises(RecordingError, match=r"(?s)several files have rates.*'gx=d.csv'"):
        read(tmp_path)
    assert_imu(read(tmp_path, columns=["gx=d.csv"])[0])


@pytest.mark.parametrize("age", [30, 7200])
def test_the_phones_last_known_place_from_before_the_drive_moves_nothing(tmp_path, age):
    location = sensor_logger(tmp_path / "drive") / "Location.csv"
    stale = f"{START - age * NS_PER_S},{-age},0,0,3,20,0,0,500,-114.2,51.1"
    location.write_text(location.read_text().replace("\n", f"\n{stale}\n", 1))
    assert command("replay", location.parent, "--out", tmp_path, "--end", 30) == 0
    latitudes = read_trajectory(tmp_path / "trajectory.csv")["lat"]
    assert abs(latitudes - drive()[1][0].lat_deg).max() < 0.002


def test_a_phones_marks_for_an_unknown_speed_or_course(tmp_path):
    motions = [(-1, -1, -1), (0, 0, 0), (0.5, 5, -1), (0.5, 0, -1), (0.5, 5, 90)]
    rows = (
        (START + n * NS_PER_S, n, 5, accuracy, 3, 2, speed, course, 500, 11, 48)
        for n, (accuracy, speed, course) in enumerate(motions)
    )
    write_table(sensor_logger(tmp_path) / "Location.csv", LOCATION, rows)
    at_rest, eastwards = of_type(GnssVelocity, read(tmp_path)[0])
    assert (at_rest.stamp, at_rest.velocity[:2]) == (START + 3 * NS_PER_S, (0, 0))
    assert eastwards.velocity[:2] == pytest.approx((5, 0))


def seconds(stamp):
    return f"{stamp // NS_PER_S}.{stamp % NS_PER_S:09}"


@pytest.mark.parametrize(("is_raw", "zone"), [(True, " +0200"), (False, " +0200"), (True, "")])
def test_sensorlog(tmp_path, is_raw, zone):
    """Rows are logged late and unevenly, and some twice; each sensor has its own stamp."""
    vectors = ["accelerometerAcceleration{}(G)", "gyroRotation{}(rad/s)"]
    stamps = "accelerometerTimestamp_sinceReboot(s),gyroTimestamp_sinceReboot(s)"
    if not is_raw:
        vectors = ["motionUserAcceleration{}(G)", "motionRotationRate{}(rad/s)"]
        stamps = "motionTimestamp_sinceReboot(s),motionYaw(rad)"
    names = (
        "loggingTime(txt),locationTimestamp_since1970(s),locationLatitude(WGS84),"
        "locationLongitude（WGS84）,locationSpeed(m/s),locationCourse(°),locationTrueHeading(°),"
        f"{stamps},"
        + ",".join(name.format(axis) for name in [*vectors, "motionGravity{}(G)"] for axis in "XYZ")
    )
    rows = []
    for n, ((t, accel, gyro), fix, speed, course) in enumerate(with_latest_epoch()):
        force = [-a / G + (axis == 2 and not is_raw) for axis, a in enumerate(accel)]
        uptime = seconds(t - START + 5000 * NS_PER_S)
        values = (seconds(fix.stamp), *fix[1:3], speed, course, 7, uptime, uptime, *force, *gyro)
        for late in (n % 5 * 3_000_000, 20_000_000)[: 1 + (n % 7 == 0)]:
            rows.append((utc(t + late + 7200 * NS_PER_S, f"%F %T.%f{zone}"), *values, 0, 0, -1))
    samples, notices = read(write_table(tmp_path / "2024-12-31.csv", names, rows))
    local_time = 0 if zone else -7200 * NS_PER_S
    assert_imu(samples, shift=local_time)
    assert_fixes(samples, shift=local_time)
    assert not notices


@pytest.mark.parametrize("with_heading", [False, True])
def test_racebox(tmp_path, with_heading):
    title = "Format,RaceBox CSV\nDate UTC,2024-12-31T23:59:30+00:00\nLap 1, 36.6, sectors, 10.1\n\n"
    names = (
        "Record,Time,Latitude,Longitude,Altitude,Speed,GForceX,GForceY,GForceZ,Lap,"
        f"GyroX,GyroY,GyroZ,{'Heading' if with_heading else 'Note'}"
    )
    rows = (
        (
            n,
            utc(t, "%FT%T.%fZ"),
            *fix[1:4],
            speed / 0.44704,
            *(a / G for a in accel),
            0,
            *map(degrees, gyro),
            course,
        )
        for n, ((t, accel, gyro), fix, speed, course) in enumerate(with_latest_epoch(), start=1)
    )
    samples, notices = read(write_table(tmp_path / "session.csv", title + names, rows))
    assert_imu(samples)
    assert_fixes(samples, velocity=with_heading)
    assert not notices
