"""One simulated drive, written as loggers, apps and receivers write theirs."""

from datetime import datetime, timezone
from functools import cache, reduce
from math import atan2, degrees, hypot
from operator import xor

import numpy as np
from recording_files import of_type

from reduced_imu_nav.core.samples import NS_PER_S, Fix, GnssVelocity, ImuSample
from reduced_imu_nav.simulation import simulate

G = 9.80665
# Half a minute before midnight on New Year's Eve, so that every field of a date rolls over.
START = int(datetime(2024, 12, 31, 23, 59, 30, tzinfo=timezone.utc).timestamp()) * NS_PER_S


@cache
def drive():
    """Return IMU samples at 25 Hz, fixes and their velocities, over 80 s."""
    samples = list(simulate("car_park", seed=2, duration=80, imu_rate=25.0).samples())
    shift = START - of_type(ImuSample, samples)[0].stamp
    moved = [s._replace(stamp=round(s.stamp + shift, -6)) for s in samples]
    return tuple(of_type(kind, moved) for kind in (ImuSample, Fix, GnssVelocity))


def epochs():
    """Yield each fix with its speed in m/s and its course in degrees."""
    for fix, (_, (east, north, _), _) in zip(*drive()[1:], strict=True):
        yield fix, hypot(east, north), degrees(atan2(east, north)) % 360


def with_latest_epoch():
    """Yield each IMU sample with the latest epoch, as a logger with one table has them."""
    waiting = list(epochs())
    for sample in drive()[0]:
        while len(waiting) > 1 and waiting[1][0].stamp <= sample.stamp:
            waiting.pop(0)
        yield sample, *waiting[0]


def utc(stamp, pattern):
    """Format a stamp; %f gives milliseconds."""
    moment = datetime.fromtimestamp(stamp // NS_PER_S, timezone.utc)
    return moment.strftime(pattern.replace("%f", f"{stamp // 10**6 % 1000:03}"))


def write_table(path, header, rows):
    path.parent.mkdir(exist_ok=True)
    lines = [header] * bool(header) + [",".join(map(str, row)) for row in rows]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def write_imu(path, header="stamp,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", spell=lambda t: t):
    return write_table(path, header, ((spell(t), *a, *g) for t, a, g in drive()[0]))


def write_fixes(path, header="stamp,lat,lon,alt,speed,course", spell=lambda t: t, factor=1.0):
    rows = ((spell(f.stamp), *f[1:4], speed * factor, course) for f, speed, course in epochs())
    return write_table(path, header, rows)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea(kinds=("RMC", "VTG", "GGA", "GST"), talker="GN"):
    """Return the sentences of each epoch. The geoid is 17 m below the ellipsoid."""

    def angle(value, digits, signs):
        whole, part = divmod(abs(value), 1)
        return f"{whole:0{digits}.0f}{60 * part:011.8f},{signs[value < 0]}"

    lines = []
    for fix, speed, course in epochs():
        time, (east, north, up) = utc(fix.stamp, "%H%M%S.%f"), fix.position_sd
        place = f"{angle(fix.lat_deg, 2, 'NS')},{angle(fix.lon_deg, 3, 'EW')}"
        knots, date = speed * 3600 / 1852, utc(fix.stamp, "%d%m%y")
        bodies = {
            "RMC": f"{time},A,{place},{knots:.5f},{course:.4f},{date},,,A",
            "VTG": f"{course:.4f},T,,M,{knots:.5f},N,{speed * 3.6:.5f},K,A",
            "GGA": f"{time},{place},1,12,0.5,{fix.alt + 17:.4f},M,-17.0,M,,",
            "GNS": f"{time},{place},AN,12,0.5,{fix.alt + 17:.4f},-17.0,,",
            "GST": f"{time},1.0,,,,{north:.3f},{east:.3f},{up:.3f}",
            "ZDA": f"{time},{utc(fix.stamp, '%d,%m,%Y')},00,00",
        }
        lines += [sentence(f"{talker}{kind},{bodies[kind]}") for kind in kinds]
    return lines


def assert_imu(samples, tolerance=1e-9, shift=0):
    found = of_type(ImuSample, samples)
    assert [s.stamp + shift for s in found] == [s.stamp for s in drive()[0]]
    values, expected = ([s.accel + s.gyro for s in each] for each in (found, drive()[0]))
    assert np.allclose(values, expected, rtol=0, atol=tolerance)


def assert_fixes(samples, *, velocity=True, shift=0):
    fixes, velocities = of_type(Fix, samples), of_type(GnssVelocity, samples)
    assert [fix.stamp + shift for fix in fixes] == [fix.stamp for fix in drive()[1]]
    assert np.allclose([f[1:3] for f in fixes], [f[1:3] for f in drive()[1]], rtol=0, atol=1e-9)
    expected = [s.velocity[:2] for s in drive()[2] if velocity]
    assert len(velocities) == len(expected)
    assert np.allclose([s.velocity[:2] for s in velocities], expected, rtol=0, atol=1e-4)
