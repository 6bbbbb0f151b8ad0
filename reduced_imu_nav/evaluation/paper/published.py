"""The figures of D. Sun, M. G. Petovello and M. E. Cannon, "GPS/Reduced IMU with a Local Terrain
Predictor in Land Vehicle Navigation" (2008, CC BY), by configuration and IMU grade."""

# RMS of pitch, roll and azimuth in degrees, and of east, north and up velocity in m/s.
WITH_LTP = {  # Tables 1, 3 and 5
    ("3A1G", "hg1700"): (0.57, 0.58, 1.38, 0.08, 0.08, 0.05),
    ("2A1G", "hg1700"): (0.57, 0.59, 1.35, 0.08, 0.08, 0.09),
    ("3A1G", "crista"): (0.72, 0.70, 2.38, 0.08, 0.08, 0.08),
    ("2A1G", "crista"): (0.71, 0.70, 2.38, 0.08, 0.08, 0.09),
}
WITHOUT_LTP = {  # Tables 2 and 4
    ("3A1G", "crista"): (2.17, 1.99, 15.90, 0.69, 0.74, 0.13),
    ("2A1G", "crista"): (2.17, 1.99, 15.90, 0.69, 0.74, 0.09),
}
# RMS in m after 30 s: horizontal with and without LTP, then vertical with and without.
OUTAGES = {  # Table 6
    ("3A1G", "hg1700"): (104, 219, 10, 15),
    ("2A1G", "hg1700"): (104, 223, 12, 12),
    ("3A1G", "crista"): (103, 221, 11, 12),
    ("2A1G", "crista"): (103, 220, 11, 12),
}
