"""Tables of numbers in text files: their lines, their cells, what each column holds, and their rows."""

from .cells import as_float
from .rows import NumberTable

__all__ = ["NumberTable", "as_float"]
