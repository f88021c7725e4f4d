"""What a planned design achieves: response, delay, aliases, round-off noise and coefficient sensitivity."""

from .figures import Analysis, analyse
from .sensitivity import AtWordLength

__all__ = ["Analysis", "AtWordLength", "analyse"]
