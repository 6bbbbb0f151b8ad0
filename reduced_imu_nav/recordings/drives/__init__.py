"""A drive as text files: tables, and a receiver's NMEA."""
