"""The error-state Kalman filter and the parts that plug into it."""
