format: reduced_imu_nav calibration
version: 2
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
