"""Errors that a user can mend. Each message names the cause and the remedy."""


class NavError(Exception):
    """Base of every error that the command and the node show without a traceback."""


class ParameterError(NavError):
    """A parameter is unknown, of the wrong type or out of range."""


class RecordingError(NavError):
    """A file or recording cannot be read or written."""
