"""PX4's tables, GnssLogger's file and GPX, each in its common versions."""

import pytest
from logged_drive import (
    START,
    assert_fixes,
    assert_imu,
    drive,
    epochs,
    nmea,
    utc,
    write_imu,
    write_table,
)
from recording_files import command, of_type, read

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample

BOOT = START - 700 * NS_PER_S
PX4_IMU = "timestamp,{0}[0],{0}[1],{0}[2],gyro_integral_dt,{1}[0],{1}[1],{1}[2]"
PX4_PLACES = {
    "integers": (
        "lat,lon,alt,alt_ellipsoid",
        lambda f: (f.lat_deg * 1e7, f.lon_deg * 1e7, 1000 * f.alt + 17000, 1000 * f.alt),
    ),
    "degrees": (
        "latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m",
        lambda f: (f.lat_deg, f.lon_deg, f.alt + 17, f.alt),
    ),
}


def write_px4_imu(path, names=("gyro_rad", "accelerometer_m_s2")):
    rows = (
        ((t - BOOT) // 1000, g[0], -g[1], -g[2], 4000, a[0], -a[1], -a[2]) for t, a, g in drive()[0]
    )
    write_table(path, PX4_IMU.format(*names), rows)


def write_px4_gnss(path, version="integers", states=()):
    names, place = PX4_PLACES[version]
    header = f"timestamp,time_utc_usec,{names},s_variance_m_s,eph,epv,vel_m_s,"
    header += "vel_n_m_s,vel_e_m_s,vel_d_m_s,cog_rad,heading,fix_type,vel_ned_valid"
    rows = []
    for row, (fix, (_, (east, north, up), _)) in enumerate(zip(*drive()[1:], strict=True)):
        stamps = (fix.stamp - BOOT) // 1000, fix.stamp // 1000
        state = states[row] if row < len(states) else (3, 1)
        rows.append((*stamps, *place(fix), 0.3, 1.5, 2.5, 0, north, east, -up, 0, "nan", *state))
    write_table(path, header, rows)


@pytest.mark.parametrize("version", PX4_PLACES)
@pytest.mark.parametrize("topics", ["vehicle_gps_position sensor_gps", "sensor_gps"])
def test_px4_among_the_other_topics_of_its_log(tmp_path, version, topics):
    write_px4_imu(tmp_path / "log_7_sensor_combined_0.csv")
    for topic in topics.split():
        write_px4_gnss(tmp_path / f"log_7_{topic}_0.csv", version)
    for topic, header in {
        "vehicle_global_position": "timestamp,lat,lon,alt",
        "vehicle_local_position": "timestamp,ax,ay,az",
        "sensor_gyro": "timestamp,x,y,z",
        "rover_setpoint": "timestamp,speed,a,b",
    }.items():
        write_table(tmp_path / f"log_7_{topic}_0.csv", header, [(n, 1, 2, 9.5) for n in range(9)])
    samples, notices = read(tmp_path)
    assert_imu(samples, shift=BOOT)
    assert_fixes(samples, shift=BOOT)
    assert {type(sample) for sample in samples} == {ImuSample, Fix, GnssVelocity}
    fix, velocity = of_type(Fix, samples)[0], of_type(GnssVelocity, samples)[0]
    assert (fix.alt, *fix.position_sd) == pytest.approx((drive()[1][0].alt, 1.5, 1.5, 2.5))
    assert (velocity.velocity[2], velocity.velocity_sd[0]) == (drive()[2][0].velocity[2], 0.3)
    assert not notices


def test_px4s_kinds_of_fix(tmp_path):
    write_px4_imu(tmp_path / "imu_0.csv")
    states = [(0, 1), (8, 1), (3, 0), (4, 1), (6, 1)]
    write_px4_gnss(file := tmp_path / "gps_0.csv", states=states)
    file.write_text(file.read_text().upper())
    samples, _ = read(tmp_path)
    fixes = of_type(Fix, samples)
    assert [fix.status for fix in fixes[:6]] == [-1, -1, 0, 1, 2, 0]
    assert of_type(GnssVelocity, samples)[0].stamp == fixes[3].stamp


def test_column_names_an_element_of_an_array(tmp_path):
    write_px4_imu(tmp_path / "a.csv", ("w", "f"))
    write_px4_gnss(tmp_path / "b.csv")
    columns = ["ax=f[0],ay=-f[1],az=-f[2]", "gx=w[0][rad/s],gy=-w[1] [1],gz=-w[2]"]
    assert_imu(read(tmp_path, columns=columns)[0], shift=BOOT)
    with pytest.raises(RecordingError, match=r"gx=w\[3\]: no table has that column"):
        read(tmp_path, columns=[*columns, "gx=w[3]"])


def test_coordinates_that_are_not_degrees_get_their_own_remedy(tmp_path, capsys):
    write_imu(tmp_path / "a.csv")
    rows = [(f.stamp, f.lat_deg * 1e7, f.lon_deg * 1e7) for f in drive()[1]]
    write_table(tmp_path / "b.csv", "t,lat,lon", rows)
    assert command("replay", tmp_path, "--end", 5, "--out", tmp_path / "out") == 1
    said = capsys.readouterr().err
    assert "--column 'lat=[1e-7],lon=[1e-7]'" in said and "sky" not in said
    assert_fixes(read(tmp_path, columns=["lat=[1e-7],lon=[1e-7]"])[0], velocity=False)
    write_table(tmp_path / "b.csv", "t,latE7,lon [degE7]", rows)
    assert_fixes(read(tmp_path)[0], velocity=False)


def gnss_logger(path, kind="Uncal", provider="GPS", has_uptime=True):
    """With the time since boot, the receiver's UTC is 2 s from the phone's."""
    lines = ["#", "# Version: v3.0.6.4 Platform: 14", "# Raw,utcTimeMillis,TimeNanos", "# "]
    for sensor, unit in (("Accel", "Mps2"), ("Gyro", "RadPerSec")):
        for name in (f"Uncal{sensor}", sensor):
            axes = ",".join(f"{name}{axis}{unit}" for axis in "XYZ")
            lines.append(f"# {name},utcTimeMillis,elapsedRealtimeNanos,{axes}")
    lines.append(
        "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,"
        "BearingDegrees,UnixTimeMillis" + ",elapsedRealtimeNanos" * has_uptime
    )
    rows = []
    for t, accel, gyro in drive()[0]:
        stamps = t // 10**6, t - BOOT
        rows += [(t, f"{kind}Accel", *stamps, *accel, 3), (t, f"{kind}Gyro", *stamps, *gyro, 3)]
    for (t, *place, _, _), speed, course in epochs():
        stamps = (t // 10**6 + 2000, t - BOOT) if has_uptime else (t // 10**6,)
        rows.append((t, "Fix", provider, *place, speed, 3.02, course, *stamps))
        rows += [(t, "Fix", "NLP", 1, 2, "", "", 40, "", *stamps), (t, "Raw", t, 5)]
    lines += [",".join(map(str, row[1:])) for row in sorted(rows, key=lambda row: row[0])]
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize(
    "version", [("Uncal", "GPS", True), ("", "gps", False), ("Uncal", "FLP", True)]
)
def test_gnss_logger(tmp_path, version):
    log = gnss_logger(tmp_path / "gnss_log_2024.txt", *version)
    (tmp_path / "gnss_log_2024.nmea").write_text("".join(nmea()[:40]))
    for given in (log, tmp_path):
        samples, notices = read(given)
        assert_imu(samples)
        assert_fixes(samples)
        assert of_type(Fix, samples)[0].position_sd[:2] == pytest.approx((2, 2), abs=0.01)
        assert not notices


@pytest.mark.parametrize(("delimiter", "mark"), [(", ", "."), (";", ","), ("\t", ".")])
def test_gnss_logger_saved_again_by_a_spreadsheet(tmp_path, delimiter, mark):
    log = gnss_logger(tmp_path / "log.csv")
    log.write_text(log.read_text().replace(",", delimiter).replace(".", mark))
    samples, _ = read(log)
    assert_imu(samples)
    assert_fixes(samples)


def test_gnss_loggers_first_version_beside_an_imu_and_a_log_without_rows(tmp_path):
    header = "# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs"
    write_imu(tmp_path / "a.csv")
    rows = (("Fix", "gps", *f[1:4], 0, 3, f.stamp // 10**6) for f in drive()[1])
    write_table(tmp_path / "log.txt", header, rows)
    assert_fixes(read(tmp_path)[0], velocity=False)
    write_table(tmp_path / "log.txt", header, [])
    with pytest.raises(RecordingError, match=r"log\.txt has no Fix row"):
        read(tmp_path)


GPX_MOTIONS = {
    "1/0": "<course>{1}</course><speed>{0}</speed>",
    "1/1": "<extensions><x:T><x:speed>{0}</x:speed><x:course>{1}</x:course></x:T></extensions>",
    "1/1/plain": "",
}


def gpx(version):
    points = [
        f'<trkpt lat="{f.lat_deg}" lon="{f.lon_deg}"><ele>{f.alt + 17}</ele>\n'
        f"<time>{utc(f.stamp + 3600 * NS_PER_S, '%FT%T.%f+01:00')}</time>"
        f"<geoidheight>-17</geoidheight>{GPX_MOTIONS[version].format(speed, course)}</trkpt>"
        for f, speed, course in epochs()
    ]
    lost = '</trkseg><trkseg><trkpt lat="1" lon="2"><fix>none</fix></trkpt>'
    return (
        f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/{version}" xmlns:x="x">'
        '<wpt lat="1" lon="2"><time>2024-12-31T23:59:40Z</time></wpt><trk><trkseg>'
        f"{''.join(points[:9])}{lost}{''.join(points[9:])}</trkseg></trk></gpx>"
    )


@pytest.mark.parametrize("version", GPX_MOTIONS)
def test_gpx(tmp_path, version):
    write_imu(tmp_path / "imu.csv")
    (tmp_path / "track.gpx").write_text(gpx(version))
    samples, notices = read(tmp_path)
    assert_fixes(samples, velocity=bool(GPX_MOTIONS[version]))
    assert of_type(Fix, samples)[0].alt == pytest.approx(drive()[1][0].alt)
    assert set(notices) <= {"csv-stamp-unit"}


def test_gpx_that_is_cut_short_or_has_no_times(tmp_path):
    write_imu(tmp_path / "imu.csv")
    (tmp_path / "track.gpx").write_text(gpx("1/1")[:-40])
    samples, notices = read(tmp_path)
    assert len(of_type(Fix, samples)) == len(drive()[1]) - 1
    assert "gpx-cut-short" in notices
    (tmp_path / "track.gpx").write_text('<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>')
    with pytest.raises(RecordingError, match=r"track\.gpx has no track point with a time"):
        read(tmp_path)
