"""rosbags is optional and comes from pip, so it may be missing or old."""

from __future__ import annotations

from importlib import import_module

from ...core.errors import RecordingError

# The oldest release that reads, and that writes, with a name that it brought.
_NEEDS = {
    "reading": ("0.10", "rosbags.interfaces", "Nodetype"),
    "writing": ("0.10.11", "rosbags.rosbag2", "StoragePlugin"),
}


def require_rosbags(purpose: str) -> None:
    """Raise an error with the remedy, unless rosbags can serve for `reading` or `writing`."""
    version, module, name = _NEEDS[purpose]
    try:
        if hasattr(import_module(module), name):
            return
        cause = "an older one is installed"
    except ImportError as error:
        cause = f"it cannot be imported ({error})"
    raise RecordingError(
        f"{purpose} a bag needs rosbags {version} or later, and {cause}; run "
        "`pip install --upgrade rosbags` (on Ubuntu 24.04 add --break-system-packages, or use a "
        "virtual environment)"
    )
