"""Checks and corrects raw samples before the filter. It is causal, and its memory is bounded."""

from .report import Restart
from .screening import Screening

__all__ = ["Restart", "Screening"]
