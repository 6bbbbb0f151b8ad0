"""A receiver's raw output gives the drive's fixes."""

import sys
from random import Random

import numpy as np
import pytest
from logged_drive import START, assert_fixes, drive, nmea, sentence, write_imu
from recording_files import of_type, read

from reduced_imu_nav.core.errors import RecordingError
from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity


@pytest.fixture
def read_nmea(tmp_path):
    write_imu(tmp_path / "a.csv")

    def write_and_read(lines):
        (tmp_path / "receiver").write_bytes("".join(lines).encode("latin-1"))
        return read(tmp_path)

    return write_and_read


@pytest.mark.parametrize(
    ("kinds", "talker"),
    [
        ("RMC VTG GGA GST", "GN"),
        ("GGA GST RMC", "GP"),
        ("GGA VTG", "BD"),
        ("GNS VTG ZDA", "GA"),
        ("RMC", "GL"),
    ],
)
def test_any_talker_and_set_of_sentences_through_midnight(read_nmea, kinds, talker):
    samples, notices = read_nmea(nmea(kinds.split(), talker))
    assert_fixes(samples)
    assert "nmea-bad-sentence" not in notices
    fix, true = of_type(Fix, samples)[-1], drive()[1][-1]
    if kinds != "RMC":
        assert fix.alt == pytest.approx(true.alt, abs=1e-3)
        sigmas = true.position_sd[:2] if "GST" in kinds else (0.8, 0.8)
        assert fix.position_sd[:2] == pytest.approx(sigmas, abs=1e-3)


def test_whatever_stands_between_sentences_is_passed_over(read_nmea):
    binary = "\xb5\x62\x01\x07" + "\0\x01" * 40 + Random(0).randbytes(300).decode("latin-1")
    others = sentence("GPGSV,1,1,01,02,45,100,40") + sentence("PGRMC,A,218.8,100")
    lines = [f"{binary}{others}1735689570.25,{line}" for line in nmea()]
    samples, notices = read_nmea([binary, "41.2,N,,*7B\n", *lines])
    assert_fixes(samples)
    assert "nmea-bad-sentence" not in notices


def test_sentences_that_fail_their_checksum_or_lost_it_are_left_out(read_nmea):
    lines = nmea(["RMC"])
    lines[3], lines[7] = lines[3].replace(",N,", ",S,"), lines[7][:-25]
    samples, notices = read_nmea(lines)
    kept = [fix.stamp for row, fix in enumerate(drive()[1]) if row not in (3, 7)]
    assert [fix.stamp for fix in of_type(Fix, samples)] == kept
    assert notices["nmea-bad-sentence"].count == 2


def test_sigmas_that_come_an_epoch_late_split_no_epoch(read_nmea):
    lines = nmea(["GGA", "GST", "RMC"])
    lines[4::3] = lines[1:-3:3]
    assert_fixes(read_nmea(lines)[0])


def test_a_log_with_no_checksums_at_all(read_nmea):
    assert_fixes(read_nmea(line[:-5] + "\n" for line in nmea())[0])


def test_only_measured_fixes_count(read_nmea):
    place = "3330.0000,S,07015.0000,W"
    bodies = [
        "GPRMC,,V,,,,,,,,,,N",
        "GPRMC,000001.00,V,,,,,,,060180,,,N",
        *(f"GPGGA,23593{q}.00,{place},{q},09,2.0,10.0,M,,M,," for q in (0, 1, 2, 4, 6, 8)),
        f"GPRMC,235940.00,A,{place},3.0,90.0,311224,,,E",
        f"GPRMC,235941.00,A,{place},0.02,,311224,,,A",
    ]
    samples, _ = read_nmea(map(sentence, bodies))
    fixes = of_type(Fix, samples)
    assert [((f.stamp - START) / NS_PER_S, f.status) for f in fixes] == [
        (1, 0),
        (2, 1),
        (4, 2),
        (11, 0),
    ]
    assert (*fixes[2][1:4], fixes[2].position_sd[0]) == (-33.5, -70.25, 10.0, 0.04)
    assert [np.hypot(*v.velocity[:2]) for v in of_type(GnssVelocity, samples)] == [0.0]


def test_an_imu_stamped_in_seconds_of_the_day(tmp_path):
    midnight = START - 86_370 * NS_PER_S
    write_imu(tmp_path / "a.csv", spell=lambda stamp: (stamp - midnight) / NS_PER_S)
    (tmp_path / "b.log").write_text("".join(nmea()))
    assert_fixes(read(tmp_path)[0], shift=midnight)


def test_a_receiver_that_never_had_a_fix(read_nmea):
    with pytest.raises(RecordingError, match="receiver has no GGA, GNS or RMC sentence with a fix"):
        read_nmea([sentence("GPGGA,120000.00,,,,,0,00,99.99,,,,,,")] * 3)


def test_without_the_library(read_nmea, monkeypatch):
    monkeypatch.setitem(sys.modules, "pynmea2", None)
    with pytest.raises(RecordingError, match="pip install pynmea2"):
        read_nmea(nmea()[:8])


@pytest.mark.parametrize("kinds", ["VTG GGA GST ZDA", "VTG GGA", "GGA VTG"])
@pytest.mark.parametrize("lines_lost", [0, 1])
def test_the_track_tells_which_position_a_vtg_belongs_to(read_nmea, kinds, lines_lost):
    samples, _ = read_nmea(nmea(kinds.split())[lines_lost:])
    true = {velocity.stamp: velocity.velocity[:2] for velocity in drive()[2]}
    found = of_type(GnssVelocity, samples)
    assert len(found) == len(true) - lines_lost
    assert np.allclose([v.velocity[:2] for v in found], [true[v.stamp] for v in found], atol=1e-4)


def test_the_modes_of_gns_and_its_follow_ups_and_a_gga_without_a_quality(read_nmea):
    place = "3330.0000,S,07015.0000,W"
    bodies = [
        f"GNGNS,235931.00,{place},DA,12,2.0,10.0,0.0,,",
        "GPGNS,235931.00,,,,,,7,,,,5.2,23",
        f"GNGNS,235932.00,{place},NR,12,2.0,10.0,0.0,,",
        f"GNGNS,235933.00,{place},FA,12,2.0,10.0,0.0,,",
        f"GNGGA,235934.00,{place},,12,2.0,10.0,M,0.0,M,,",
        "GNGGA,235935.00,,,,,,,,,,,,,",
    ]
    samples, notices = read_nmea(map(sentence, bodies))
    found = [(fix.status, fix.position_sd[0]) for fix in of_type(Fix, samples)]
    assert found == [(1, 3.2), (2, 0.04), (2, 1.0), (0, 3.2)]
    assert "nmea-bad-sentence" not in notices


def test_a_late_zda_dates_its_epoch_and_a_leap_second_is_left_out(read_nmea):
    bodies = []
    for time, date in (
        ("235959", "31,12,2024"),
        ("235960", "31,12,2024"),
        ("000000", "01,01,2025"),
    ):
        bodies += [
            f"GPGGA,{time}.00,3330.0000,S,07015.0000,W,1,09,2.0,10.0,M,,M,,",
            f"GPZDA,{time}.03,{date},00,00",
            f"GPGST,{time}.00,1.0,,,,0.7,0.7,0.9",
        ]
    fixes = of_type(Fix, read_nmea(map(sentence, bodies))[0])
    found = [((fix.stamp - START) / NS_PER_S, fix.alt, fix.position_sd[0]) for fix in fixes]
    assert found == [(29, 10.0, 0.7), (30, 10.0, 0.7)]
