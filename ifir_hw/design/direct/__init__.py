"""Filters that start as one set of taps: the shortest that meets the bands, or the user's own."""

from .shortest import DirectForm
from .user_taps import UserTaps

__all__ = ["DirectForm", "UserTaps"]
