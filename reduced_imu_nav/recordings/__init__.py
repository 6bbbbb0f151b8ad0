"""Bags, tables and NMEA, read as one stream of samples, and written."""

from .bags.writer import write_bag
from .drives.writer import write_drive
from .opening import open_recording
from .recording import Recording
from .source import RecordingSource

__all__ = ["Recording", "RecordingSource", "open_recording", "write_bag", "write_drive"]
