"""CSV as people save it gives the clean file's samples, or a message with the cause."""

import re
from datetime import datetime, timedelta, timezone
from math import degrees, isnan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recording_files import of_type, plain_samples, read, same

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import Fix, GnssVelocity, ImuSample, WheelSpeed
from reduced_imu_nav.recordings import write_drive
from reduced_imu_nav.recordings.tables.stamps import format_stamp, read_plain_stamps, read_stamp
from reduced_imu_nav.recordings.tables.text import MAX_LINE_LENGTH

CLEAN = plain_samples()


@pytest.fixture
def drive(tmp_path):
    write_drive(tmp_path, CLEAN)
    return tmp_path


def rewrite(drive, change, encoding="utf-8", names=("imu.csv", "gnss.csv")):
    for name in names:
        (drive / name).write_bytes(change((drive / name).read_text()).encode(encoding))


def header(names):
    return lambda text: names + text[text.index("\n") :]


def stamps(spell):
    return lambda text: re.sub(r"(?m)^(\d+)\.(\d+)", lambda m: spell(m[1], m[2]), text)


def rows(change):
    return lambda text: "".join(",".join(change(r.split(","))) + "\n" for r in text.splitlines())


def iso(zone):
    def spell(seconds, fraction):
        moment = datetime.fromtimestamp(int(seconds), zone).isoformat()
        return f"{moment[:19]}.{fraction}{moment[19:].replace('+00:00', 'Z')}"

    return spell


FORMS = {
    "as written": lambda text: text,
    "windows newlines": lambda text: text.replace("\n", "\r\n"),
    "old mac newlines": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "semicolons with decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": rows(lambda cells: [f'"{c.replace(".", ",")}"' for c in cells]),
    "tabs": lambda text: text.replace(",", "\t"),
    "padded cells": lambda text: text.replace(",", " , "),
    "upper case": str.upper,
    "title rows": lambda text: "Test drive, 3 May\nsep=,\n\n" + text,
    "commented header": lambda text: "# " + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "header repeated": lambda text: text + text[: text.index("\n") + 1],
    "comma at the end of each row": lambda text: text.replace("\n", ",\n"),
    "other column order": rows(lambda cells: cells[::-1]),
    "further columns": rows(lambda cells: ["note", *cells, '"a, b"']),
    "unicode minus": lambda text: text.replace(",-", ",−"),
    "zeros after a power loss": lambda text: text + "\0" * 200_000,
    "iso 8601": stamps(iso(timezone.utc)),
    "iso 8601 with a zone": stamps(iso(timezone(timedelta(hours=-5, minutes=-30)))),
    "stamps with an exponent": stamps(lambda seconds, fraction: f"0.{seconds}{fraction}e10"),
    "sec and nanosec": lambda text: "sec,nanosec" + stamps("{},{}".format)(text)[1:],
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(drive, form):
    rewrite(drive, FORMS[form])
    samples, notices = read(drive)
    assert same(samples, CLEAN)
    assert not notices


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encoding(drive, encoding):
    rewrite(drive, lambda text: text.replace("ax", "ax (m/s²)").replace("lat", "lat [°]"), encoding)
    samples, notices = read(drive)
    assert same(samples, CLEAN)
    assert not notices


@pytest.mark.parametrize(("unit", "places"), [("ms", 3), ("µs", 6), ("ns", 9)])
@pytest.mark.parametrize("since_boot", [False, True])
def test_stamp_unit_is_inferred_and_stamps_stay_exact(drive, unit, places, since_boot):
    shift = 1_699_999_000 * since_boot
    rewrite(drive, stamps(lambda s, f: f"{int(s) - shift}{f[:places]}.{f[places:]}".rstrip(".")))
    samples, notices = read(drive)
    assert [s.stamp + shift * 10**9 for s in samples] == [s.stamp for s in CLEAN]
    assert f"read as {unit}" in notices["csv-stamp-unit"].text


@given(st.integers(-(2**62), 2**62) | st.integers(-(2**51), 2**51))
@settings(derandomize=True, max_examples=200, deadline=None)
def test_any_stamp_survives_writing_and_reading(stamp):
    assert read_plain_stamps([format_stamp(stamp)], 10**9) == [stamp]
    assert read_stamp(format_stamp(stamp), 10**9, ".") == stamp


@pytest.mark.parametrize(
    "names",
    [
        "Timestamp,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z",
        "Time (s),Acc X,Acc Y,Acc Z,wx,wy,Yaw Rate",
        "field.header.stamp,"
        + ",".join(
            f"field.{v}.{a}" for v in ("linear_acceleration", "angular_velocity") for a in "xyz"
        ),
    ],
)
def test_column_aliases(drive, names):
    rewrite(drive, header(names), names=["imu.csv"])
    gnss = "time,Latitude,Longitude,Height,sigma_e,sdn,std_up,vel_e,vel_n,vel_u"
    rewrite(drive, header(gnss), names=["gnss.csv"])
    (drive / "gnss.csv").rename(drive / "GPS.CSV")
    assert same(read(drive)[0], CLEAN)


@pytest.mark.parametrize(
    "names", ["t_ms,ax [g],ay,az,gz (deg/s)", "t,ax,ay,az,gz\nms,g,m/s²,m/s²,°/s"]
)
def test_units_in_the_header_are_converted(drive, names):
    (drive / "imu.csv").write_text(f"{names}\n1,0.5,0,9,{degrees(2)}\n", encoding="utf-8")
    (drive / "gnss.csv").write_text("t,lat,lon,ve,vn,vd\n0,48,11,1,2,3\n")
    (drive / "speed.csv").write_text("t,speed_kmh\n0,36\n")
    _, velocity, speed, imu = read(drive)[0]
    assert (imu.stamp, imu.accel[0], imu.gyro[2]) == pytest.approx((1e6, 4.903325, 2.0))
    assert same([velocity], [GnssVelocity(0, (1.0, 2.0, -3.0))])
    assert speed == WheelSpeed(0, pytest.approx(10.0))


def test_unknown_unit_is_mentioned(drive):
    rewrite(drive, header("t,ax [counts],ay,az,gx,gy,gz"), names=["imu.csv"])
    assert "ax [counts]" in read(drive)[1]["csv-unknown-unit"].text


def test_grouped_thousands(drive):
    (drive / "gnss.csv").write_text("t;lat;lon;alt\n152.175,5;48,5;11,25;1.601,5\n")
    fix = of_type(Fix, read(drive)[0])[0]
    assert fix[:4] == (152_175_500_000_000, 48.5, 11.25, 1601.5)
    (drive / "speed.csv").write_text("t [ms];speed\n152.175.000;1,5\n")
    assert of_type(WheelSpeed, read(drive)[0])[0][:2] == (152_175 * 10**9, 1.5)


def test_reduced_imu_with_only_its_own_columns(drive):
    rewrite(drive, rows(lambda cells: [*cells[:3], cells[6]]), names=["imu.csv"])
    first = read(drive, configuration="2A1G")[0][0]
    assert (first.accel[:2], first.gyro[2]) == (CLEAN[0].accel[:2], CLEAN[0].gyro[2])
    assert all(map(isnan, (first.accel[2], *first.gyro[:2])))
    with pytest.raises(RecordingError, match=r"no column az .*configuration:=2A1G"):
        read(drive)


def test_needed_columns_follow_the_mounting(drive):
    rewrite(drive, rows(lambda cells: [cells[0], cells[1], cells[3], cells[5]]), names=["imu.csv"])
    assert read(drive, configuration="2A1G", imu_mount_rpy=(1.5708, 0, 0))[0]
    with pytest.raises(RecordingError, match="imu_mount_rpy"):
        read(drive, configuration="2A1G")


def test_garbage_in_an_unread_axis_changes_nothing(drive):
    garbage = rows(lambda c: c if c[0] == "t" else [*c[:4], 'o"ps #1', '"1,5"', c[6]])
    rewrite(drive, garbage, names=["imu.csv"])
    samples, notices = read(drive)
    assert [(s.accel, s.gyro[2]) for s in of_type(ImuSample, samples)] == [
        (s.accel, s.gyro[2]) for s in of_type(ImuSample, CLEAN)
    ]
    assert not notices
    assert "gy" not in read(drive, configuration="3A3G")[1]["csv-not-a-number"].text


def test_text_in_a_needed_cell_is_reported_with_its_line(drive):
    rewrite(
        drive,
        lambda text: text.replace(repr(of_type(ImuSample, CLEAN)[900].accel[1]), "oops"),
        names=["imu.csv"],
    )
    assert "imu.csv line 902: ay is 'oops'" in read(drive)[1]["csv-not-a-number"].text


def test_last_line_cut_short(drive):
    rewrite(drive, lambda text: text[:-50], names=["imu.csv"])
    samples, notices = read(drive)
    assert same(samples, CLEAN[:-1])
    assert "line 1001 is left out: it is cut short" in notices["csv-row-skipped"].text


def test_a_long_and_a_short_row_do_not_shift_the_columns(drive):
    (drive / "gnss.csv").write_text("t,lat,lon,alt\n1,48,11,500,7\n2,49,12\n3,50,13,502\n")
    samples, notices = read(drive)
    assert [fix[1:3] for fix in of_type(Fix, samples)] == [(49.0, 12.0), (50.0, 13.0)]
    assert "line 2" in notices["csv-row-skipped"].text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("t,lat,lon\n", "ends after the header"),
        ("1,48,11\n2,48,11\n", "needs a header"),
        ("lat,lon\n48,11\n", "no column t"),
        ("t,lat,alt\n1,48,11\n", "no column lon"),
        ("t,lat,lon,ve\n1,48,11,0\n", "no column vn"),
        ("t,lat,lat,lon\n1,48,49,11\n", "two columns 'lat'"),
        ("t,lat,lon\n1,5,48,1,11,2\n", "decimal commas need semicolons"),
        ("t,lat,lon\n01/02/2024 10:00,48,11\n", "'01/02/2024 10:00' is not a stamp"),
        ("t,lat,lon\n" + "".join(f"{-t},48,11\n" for t in range(9)), "oldest first"),
        ("PK\x03\x04", "spreadsheet"),
        pytest.param("t,lat,lon\n" + "1," * MAX_LINE_LENGTH, "more than 65536", id="long line"),
        pytest.param("title\n" * 300 + "t,lat,lon\n1,48,11\n", "first 200 lines", id="late header"),
    ],
)
def test_unusable_file_is_refused_with_the_cause(drive, content, cause):
    (drive / "gnss.csv").write_text(content)
    with pytest.raises(RecordingError, match=cause):
        read(drive)


def test_an_imus_own_position_and_velocity_are_no_rivals_to_gnss_csv(drive):
    more = {True: ["lat", "lon", "ve", "vn"], False: ["1", "2", "3", "4"]}
    rewrite(drive, rows(lambda cells: cells + more[cells[0] == "t"]), names=["imu.csv"])
    rewrite(drive, rows(lambda cells: cells[:7]), names=["gnss.csv"])
    assert same(read(drive)[0], CLEAN)


def test_missing_file_is_named(drive):
    (drive / "gnss.csv").unlink()
    with pytest.raises(RecordingError, match=r"has no gnss\.csv"):
        read(drive)


def test_one_file_stands_for_its_folder(drive):
    assert same(read(drive / "imu.csv")[0], CLEAN)


PIECES = ["t", "lat", "lon", ",", ";", "\n", '"', "1", ".", "e999", "-", "nan", " ", "#", "\t", "é"]


@given(st.lists(st.sampled_from(PIECES), max_size=60))
@settings(derandomize=True, max_examples=150, deadline=None)
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    folder = tmp_path_factory.mktemp("drive")
    (folder / "imu.csv").write_text("t,ax,ay,az,gz\n0,0,0,9,0\n")
    (folder / "gnss.csv").write_text("t,lat,lon\n" + "".join(pieces), encoding="utf-8")
    try:
        assert of_type(Fix, read(folder)[0])
    except RecordingError as error:
        assert "gnss.csv" in str(error)
