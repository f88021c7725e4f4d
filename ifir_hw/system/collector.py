"""The garbage collector's settings, for a process that this package has to itself."""

import atexit
import functools
import gc

_OBJECTS_BETWEEN_PASSES = 100_000


@functools.cache
def collect_seldom() -> None:
    """A search makes millions of small objects and few cycles. Python's own settings cost it a tenth."""
    gc.set_threshold(_OBJECTS_BETWEEN_PASSES)
    atexit.register(gc.freeze)  # spares the last pass, over all that was imported
