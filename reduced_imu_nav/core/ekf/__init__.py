"""The error-state Kalman filter: its state, its two updates, and what plugs into them."""
