"""Bags and CSV drives, read as one stream of samples, and written."""

from .bags.writer import write_bag
from .drives.writer import write_drive
from .opening import open_recording
from .recording import Recording

__all__ = ["Recording", "open_recording", "write_bag", "write_drive"]
