"""What the filter learns of sensors, vehicle and land, and of itself, while it has GNSS."""
