"""The screen between raw samples and the filter: causal, and bounded in memory."""

from .intake import Intake
from .report import Restart

__all__ = ["Intake", "Restart"]
