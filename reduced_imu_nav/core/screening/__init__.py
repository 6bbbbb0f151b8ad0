"""The screen between raw samples and the filter: causal, and bounded in memory."""

from .report import Restart
from .screening import Screening

__all__ = ["Restart", "Screening"]
