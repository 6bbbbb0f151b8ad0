"""The small files that outlast a run: parameters and calibration."""
