format: reduced_imu_nav state
version: 2
origin: {lat_deg: 51.08, lon_deg: -114.13, alt: 1100.5}
parked: {yaw: 1.7, yaw_sd: 0.02, lat_deg: 51.0812, lon_deg: -114.1297, alt: 1102.25,
  position_sd: 0.6, alt_sd: 1.2}
setup: {configuration: 2A1G, imu_mount_rpy: null, imu_offset: null, antenna_offset: null}
calibration:
  vibration_strength: {value: 3.3, sd: 0.17}
vibration:
  signature:
    '7.39': {step: 0.129, data: eJzVzr0OQDAUQOFebVVJMBBLE+//WBKLMCDxU9WWR2Bq7tlP8hHyPe/MNvVdP23G+R9f4Px9LOMwLseNCE28vfZ1XvfLYlK/bKNPbXChkQaUi0RwCqEhfwIap3mZpzEqNjBZ1E1dSIZIDRHPKtWqKuNRWPYDfJssAQ==}
    '12.2': {step: 0.258, data: eJzVzr0OQDAUQOFebVVJMBBLE+//WBKLMCDxU9WWR2Bq7tlP8hHyPe/MNvVdP23G+R9f4Px9LOMwLseNCE28vfZ1XvfLYlK/bKNPbXChkQaUi0RwCqEhfwIap3mZpzEqNjBZ1E1dSIZIDRHPKtWqKuNRWPYDfJssAQ==}
  log_hum: {step: 0.0743, data: eJxjYKAJkKeNsUMGjPp/iAAAnWUAXg==}
  strength: 3.2
  reference_strength: 1.5
  imu_rate: 100.0
  channels: 3
