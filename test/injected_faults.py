"""Faults put into simulated drives, and the rule for what counts as misleading."""

import re
from functools import cache
from math import cos, radians, sin

import numpy as np
from navigated import changed, seconds_into, with_fixes_moved

from reduced_imu_nav import Fix, GnssVelocity, ImuSample
from reduced_imu_nav.core.geometry.geodesy import displaced, east_north
from reduced_imu_nav.simulation import accelerate, park, simulate, turn

END = 1e9


def block(count):
    """Return 25 s of driving. No two are alike, lest one pass for another on a shifted clock."""
    first, second = (
        (1.2, -0.7, 1.5, 0.8, -1.4, -1.0)[count],
        (-1.2, -1.3, 0.6, -1.5, 0.9, 1.3)[count],
    )
    return accelerate(12, 6) + turn(first, 8) + accelerate(7, 4) + turn(second, 7)


@cache
def drive_of(blocks=5, **settings):
    script = sum(map(block, range(blocks)), park(5))
    return simulate(script=script, **{"imu_rate": 20, "seed": 1, **settings})


def notice(result, code):
    return next(n for n in result.navigator.notices.all() if n.code == code)


def figures(result, code):
    return [float(x) for x in re.findall(r"[-+]?\d+\.\d+", notice(result, code).text)]


def misleading_seconds(result, rate=10):
    """Count estimates over 5 sigma and 1 m off, or over 5 sigma and 3° in heading."""
    place = result.miss > np.maximum(1.0, 5 * result.sd[:, :2].max(axis=1))
    heading = np.abs(result.error[:, 8]) > np.maximum(radians(3), 5 * result.sd[:, 8])
    return (place | heading).sum() / rate


def with_readings(drive, start, change, end=END):
    """Apply `change` to the list of the six readings."""

    def altered(sample):
        values = change([*sample.accel, *sample.gyro])
        return ImuSample(sample.stamp, tuple(values[:3]), tuple(values[3:]))

    return changed(drive, ImuSample, start, end, altered)


def slip(drive, start, degrees, axis=1):
    c, s = cos(radians(degrees)), sin(radians(degrees))

    def turned(v):
        for base in (0, 3):
            i, j = base + (axis + 1) % 3, base + (axis + 2) % 3
            v[i], v[j] = c * v[i] + s * v[j], c * v[j] - s * v[i]
        return v

    return with_readings(drive, start, turned)


def zero_step(drive, start, size, axis=5):
    return with_readings(drive, start, lambda v: [x + size * (i == axis) for i, x in enumerate(v)])


def gyro_gain(drive, start, gain):
    return with_readings(drive, start, lambda v: v[:3] + [gain * x for x in v[3:]])


def stuck(drive, start, axes, end=END):
    held = {}
    return with_readings(
        drive,
        start,
        lambda v: [held.setdefault(i, x) if i in axes else x for i, x in enumerate(v)],
        end,
    )


def senseless(drive, start, axes, size, end=END):
    """Replace readings by smooth noise."""
    random, state = np.random.default_rng(0), np.zeros(6)

    def noise(v):
        state[:] = 0.95 * state + 0.31 * size * random.normal(size=6)
        return [float(state[i]) if i in axes else x for i, x in enumerate(v)]

    return with_readings(drive, start, noise, end)


def restamped(drive, kinds, start, seconds):
    later = changed(
        drive, kinds, start, END, lambda s: s._replace(stamp=s.stamp + int(seconds * 1e9))
    )
    return sorted(later, key=lambda sample: sample.stamp)


def gnss_delay(drive, start, seconds):
    return restamped(drive, Fix | GnssVelocity, start, seconds)


def false_fixes(drive, start, metres, seconds=15):
    return with_fixes_moved(drive, start, start + seconds, metres)


def shrunken_track(drive, gain):
    origin = drive.truth.lat[0], drive.truth.lon[0]

    def shrunk(fix):
        east, north = east_north(fix.lat_deg, fix.lon_deg, *origin)
        lat, lon = displaced(*origin, gain * east, gain * north)
        return fix._replace(lat_deg=lat, lon_deg=lon)

    return changed(drive, Fix, -1, END, shrunk)


def swaying_cab(drive, degrees, hertz=0.7, height=1.5):
    """The IMU pitches and rolls about a point below it, as far as the vehicle is moving."""
    speeds = np.hypot(drive.truth.ve, drive.truth.vn)

    def swayed(sample):
        t = seconds_into(drive, sample)
        size = radians(degrees) * min(1.0, speeds[round(t * drive.scenario.imu_rate)] / 8)
        (ax, ay, az), (gx, gy, gz), w = sample.accel, sample.gyro, 2 * np.pi * hertz
        pitch, roll, felt = size * sin(w * t), size * cos(w * t), 9.8 + height * w * w
        return ImuSample(
            sample.stamp,
            (ax - felt * pitch, ay + felt * roll, az),
            (gx - w * pitch, gy + w * roll, gz),
        )

    return changed(drive, ImuSample, -1, END, swayed)
