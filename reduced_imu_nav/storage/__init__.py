"""The small files that outlast a run: parameters, calibration and state."""
