"""Tables in other people's layouts give the drive's samples, or the option that makes them."""

from math import degrees, radians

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
    write_fixes,
    write_imu,
    write_table,
)
from recording_files import of_type, read

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample, WheelSpeed


def one_table(path, speed_factor=3.6):
    rows = (
        (
            utc(fix.stamp, "%d%m%y"),
            int(utc(fix.stamp, "%H%M%S%f")),
            t // 10**6,
            *(a / G for a in accel),
            *map(degrees, gyro),
            speed * speed_factor,
            course,
            *fix[1:4],
            0.5,
        )
        for (t, accel, gyro), fix, speed, course in with_latest_epoch()
    )
    names = "date,time,millis,ax,ay,az,rollrate,pitchrate,yawrate,speed,course,lat,lon,alt,hdop"
    return write_table(path, names, rows)


@pytest.mark.parametrize("speed_factor", [1.0, 3.6, 1 / 0.44704, 3600 / 1852])
def test_one_table_with_repeated_fixes_and_unnamed_units(tmp_path, speed_factor):
    samples, _ = read(one_table(tmp_path / "log.txt", speed_factor))
    assert_imu(samples)
    assert_fixes(samples)
    assert of_type(Fix, samples)[0].position_sd[:2] == (0.8, 0.8)


def test_a_declared_unit_is_left_to_the_intake(tmp_path):
    first = read(one_table(tmp_path / "log"), gyro_unit="deg/s", accel_unit="g")[0][0]
    _, accel, gyro = drive()[0][0]
    assert (first.accel[2] * G, radians(first.gyro[2])) == pytest.approx((accel[2], gyro[2]))


@pytest.mark.parametrize(("speed", "count"), [(0.0, 7), (10.0, 1)])
def test_a_repeated_fix_counts_again_only_at_rest(tmp_path, speed, count):
    rows = ((step / 10, 0, 0, G, 0, 48, 11, speed, 90) for step in range(100))
    table = write_table(tmp_path / "log.csv", "t,ax,ay,az,gz,lat,lon,speed,course", rows)
    assert len(of_type(Fix, read(table)[0])) == count


def test_one_table_in_which_each_sensor_has_its_own_rows(tmp_path):
    rows = [(t, *accel, *[""] * 5) for t, accel, _ in drive()[0]]
    rows += [(t, "", "", "", *gyro, "", "") for t, _, gyro in drive()[0]]
    rows += [(fix.stamp, *[""] * 6, *fix[1:3]) for fix in drive()[1]]
    names = "time,Accel_x,Accel_y,Accel_z,Gyro_x,Gyro_y,Gyro_z,GPS_lat,GPS_lon"
    samples, _ = read(write_table(tmp_path / "a.csv", names, sorted(rows, key=lambda r: r[0])))
    assert_imu(samples)
    assert_fixes(samples, velocity=False)


def test_the_acceleration_with_gravity_is_taken(tmp_path):
    rows = ((t, x, y, z - G, x / G, y / G, z / G, *gyro) for t, (x, y, z), gyro in drive()[0])
    write_table(tmp_path / "a.csv", "time,ax,ay,az,gFx,gFy,gFz,wx,wy,wz", rows)
    write_fixes(tmp_path / "b.csv")
    assert_imu(read(tmp_path)[0])


def test_sensors_on_their_own_stamps_are_interpolated_at_the_faster_ones(tmp_path):
    seconds = [step / 100 for step in range(30_000)]
    write_table(tmp_path / "a", "time,gx,gy,gz", ((t, 0, 0, t / 1000) for t in seconds))
    slow = (t + 0.004 for t in seconds[::4] if not 100 < t < 120)
    write_table(tmp_path / "b", "time,ax,ay,az", ((round(t, 3), t / 1000, 0, G) for t in slow))
    write_table(tmp_path / "c", "time,lat,lon", [(0, 48, 11), (1, 48, 11)])
    samples, notices = read(tmp_path)
    imu = of_type(ImuSample, samples)
    assert len(imu) == pytest.approx(28_000, abs=10)
    assert max(abs(sample.accel[0] - sample.gyro[2]) for sample in imu) < 1e-12
    assert not [sample for sample in imu if 100.01 < sample.stamp / NS_PER_S < 120]
    assert "rows of a are left out" in notices["csv-unpaired"].text


def test_sensors_that_share_no_time_are_refused(tmp_path):
    write_table(tmp_path / "a", "t,gx,gy,gz", [(1, 0, 0, 0), (2, 0, 0, 0)])
    write_table(tmp_path / "b", "t,ax,ay,az", [(8, 0, 0, G), (9, 0, 0, G)])
    write_fixes(tmp_path / "c")
    with pytest.raises(RecordingError, match="b and a never give"):
        read(tmp_path)


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: int(utc(t, "%H%M%S%f")),
        lambda t: utc(t, "%H%M%S%f")[:-1],
        lambda t: utc(t, "%H%M%S.%f"),
        lambda t: utc(t, "%H:%M:%S.%f"),
    ],
)
def test_times_of_day_take_the_imus_date_and_pass_midnight(tmp_path, spell):
    write_imu(tmp_path / "a.csv")
    write_fixes(tmp_path / "b.csv", "time,lat,lon,alt,speed,course", spell)
    assert_fixes(read(tmp_path)[0])


def test_a_packed_time_is_dated_by_the_date_beside_it(tmp_path):
    def spell(stamp):
        return utc(stamp, "%d%m%y,%H%M%S%f")

    write_imu(tmp_path / "a.csv", "date,time,ax,ay,az,gx,gy,gz", spell)
    write_fixes(tmp_path / "b.csv", "date,time,lat,lon,alt,speed,course", spell)
    assert_imu(read(tmp_path)[0])


@pytest.mark.parametrize("first", [0, 115_900_000])
def test_milliseconds_that_begin_as_a_packed_time_would_are_a_number(tmp_path, first):
    def spell(stamp):
        return (stamp - START) // 10**6 + first

    write_imu(tmp_path / "a.csv", spell=spell)
    write_fixes(tmp_path / "b.csv", spell=spell)
    assert_fixes(read(tmp_path)[0], shift=START - first * 10**6)


def test_a_bag_exported_to_csv(tmp_path):
    def spell(stamp):
        return f"{stamp / NS_PER_S + 0.3},{stamp // NS_PER_S},{stamp % NS_PER_S}"

    stamps = "Time,header.stamp.secs,header.stamp.nsecs"
    axes = (f"IMU.{v}.{a}" for v in ("linear_acceleration", "angular_velocity") for a in "xyz")
    write_imu(tmp_path / "vn.csv", ",".join([stamps, *axes]), spell)
    rows = ((spell(f.stamp), -(n == 5), *f[1:3], 4.0) for n, f in enumerate(drive()[1]))
    names = "status.status,latitude,longitude,position_covariance_0"
    write_table(tmp_path / "fix.csv", f"{stamps},{names}", rows)
    samples, _ = read(tmp_path)
    assert_imu(samples)
    assert [(f.status, f.position_sd[0]) for f in of_type(Fix, samples)[4:6]] == [(0, 2), (-1, 2)]


def test_velocity_and_wheel_speed_in_files_of_their_own(tmp_path):
    write_imu(tmp_path / "a")
    write_table(tmp_path / "b", "time,lat,lon", (fix[:3] for fix in drive()[1]))
    write_table(tmp_path / "c", "time,sog,cog", ((f.stamp, *rest) for f, *rest in epochs()))
    write_table(tmp_path / "d", "time,speed", ((f.stamp, 3.7 * v) for f, v, _ in epochs()))
    samples, _ = read(tmp_path)
    assert_fixes(samples)
    speeds = [speed * 3.7 / 3.6 for _, speed, _ in epochs()]
    assert [s.speed for s in of_type(WheelSpeed, samples)] == pytest.approx(speeds)


def test_the_receivers_speed_is_never_wheel_speed(tmp_path):
    write_imu(tmp_path / "a")
    write_fixes(tmp_path / "b", "time,lat,lon,alt,speed,note")
    write_table(tmp_path / "gps_speed", "time,speed", ((f.stamp, v) for f, v, _ in epochs()))
    assert not of_type(WheelSpeed | GnssVelocity, read(tmp_path)[0])


def test_a_speed_in_no_usual_unit_is_left_out_with_the_option(tmp_path):
    write_imu(tmp_path / "a")
    write_fixes(tmp_path / "b", factor=10.0)
    samples, notices = read(tmp_path)
    assert_fixes(samples, velocity=False)
    assert "--column 'speed=[km/h]'" in notices["csv-column-unused"].text
    assert_fixes(read(tmp_path, columns=["speed=[0.1]"])[0])


def test_a_course_in_radians_is_converted_and_a_yaw_is_left_out(tmp_path):
    write_imu(tmp_path / "a")
    for convert, is_used in ((radians, True), (lambda course: 90 - course, False)):
        rows = ((*fix[:3], speed, convert(course)) for fix, speed, course in epochs())
        write_table(tmp_path / "b", "time,lat,lon,speed,heading", rows)
        samples, notices = read(tmp_path)
        assert_fixes(samples, velocity=is_used)
        assert ("csv-column-unused" in notices) != is_used


def test_gyro_counts_are_refused_with_the_option(tmp_path):
    rows = ((t, *accel, *(degrees(rate) * 131 for rate in gyro)) for t, accel, gyro in drive()[0])
    write_table(tmp_path / "a", "time,ax,ay,az,gx,gy,gz", rows)
    write_fixes(tmp_path / "b")
    with pytest.raises(RecordingError, match=r"neither in rad/s nor in deg/s.*--column 'gz="):
        read(tmp_path)
    assert_imu(read(tmp_path, columns=[f"g{a}=[{radians(1 / 131)}]" for a in "xyz"])[0])


def test_unknown_headers_are_listed_and_can_be_mapped(tmp_path):
    rows = ((t // 10**6, x, -y / G, z, *gyro) for t, (x, y, z), gyro in drive()[0])
    write_table(tmp_path / "a.csv", "Zeit,Längs,Quer,Hoch,Wanken,Nicken,Gieren", rows)
    write_fixes(tmp_path / "b.csv")
    with pytest.raises(RecordingError, match=r"(?s)a.csv has the columns 'Zeit, .*--column ax="):
        read(tmp_path)
    columns = ["t=zeit [ms],ax=Längs,ay=-Quer[g]", "az=a.csv:4,gx=Wanken,gy=Nicken,gz=a.csv:Gieren"]
    assert_imu(read(tmp_path, columns=columns)[0])


def test_columns_without_a_header_are_mapped_by_number(tmp_path):
    rows = ((t, *a, *g, *fix[1:3]) for (t, a, g), fix, _, _ in with_latest_epoch())
    table = write_table(tmp_path / "a.csv", "", rows)
    samples, _ = read(table, columns=["t=1,ax=2,ay=3,az=4,gx=5,gy=6,gz=7,lat=8,lon=9"])
    assert_imu(samples)
    assert_fixes(samples, velocity=False)


def test_two_sensors_in_one_table_are_named(tmp_path):
    rows = ((t, 0, 0, 0, *accel, *gyro) for t, accel, gyro in drive()[0])
    names = [f"imu{n}_{kind}{axis}" for n, kind in ("1a", "2a", "2g") for axis in "xyz"]
    write_table(tmp_path / "a.csv", ",".join(["t", *names]), rows)
    write_fixes(tmp_path / "b.csv")
    with pytest.raises(RecordingError, match=r"'imu1_ax' and 'imu2_ax'.*--column ax=5"):
        read(tmp_path)
    assert_imu(read(tmp_path, columns=["ax=imu2_ax,ay=imu2_ay,az=imu2_az"])[0])


def test_the_stamp_is_chosen_among_numbers_with_grouped_thousands(tmp_path):
    rows = (f"1.700.000.00{n}.000,5;{n},5;0;0;9,8;0;48;11,{n}" for n in range(5))
    (tmp_path / "a").write_text("\n".join(["time;elapsed;ax;ay;az;gz;lat;lon", *rows]))
    assert read(tmp_path)[0][0].stamp == 1_700_000_000_000_500_000


def test_one_table_without_a_position_says_so(tmp_path):
    table = write_table(tmp_path / "a", "t,ax,ay,az,gz,lat,lon", [(1, 0, 0, G, 0, "", "")])
    with pytest.raises(RecordingError, match="no row has numbers for its sensor"):
        read(table)


@pytest.mark.filterwarnings("error")
def test_absurd_numbers_do_not_upset_the_search_for_units(tmp_path):
    table = one_table(tmp_path / "log")
    lines = table.read_text().splitlines()
    lines[500:510] = [",".join(line.split(",")[:3] + ["1e308"] * 12) for line in lines[500:510]]
    table.write_text("\n".join(lines))
    assert of_type(ImuSample, read(table)[0])[-1].gyro == pytest.approx(drive()[0][-1].gyro)


def test_a_column_can_be_left_out(tmp_path):
    assert_fixes(read(one_table(tmp_path / "log"), columns=["course=none"])[0], velocity=False)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("yawrate", "is not NAME=COLUMN"),
        ("gyro=yawrate", "gyro is none of t, "),
        ("gz=turn", r"no table has that column\n  log: 'date, time"),
        ("gz=99", "no table has that column"),
        ("gz=other.csv:yawrate", "no table has that column"),
        ("gz=[furlong]", "furlong is no unit of gz"),
    ],
)
def test_a_mistaken_choice_is_explained(tmp_path, choice, cause):
    with pytest.raises(RecordingError, match=cause):
        read(one_table(tmp_path / "log"), columns=[choice])
