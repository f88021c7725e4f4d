"""The command `ifir`. It parses, calls the Python API and prints; it holds no logic of its own."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..errors import IfirError
from ..system.collector import collect_seldom
from .arguments import parse
from .terminal import complain


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 0 if it is done, 1 if a check failed and 2 for bad input."""
    # The work is many small solves, which BLAS threads only slow down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    try:
        with _signals_interrupt():
            options = parse(sys.argv[1:] if arguments is None else arguments)
            from .commands import run

            status = run(options)
            sys.stdout.flush()
            return status
    except IfirError as error:
        complain("error", str(error))
        return error.exit_status
    except KeyboardInterrupt as interrupt:
        complain("stopped", "interrupted; every file that was left is whole")
        return 128 + (interrupt.args[0] if interrupt.args else signal.SIGINT)
    except MemoryError:
        complain("error", "out of memory; close other programs, or relax the spec")
        return 1
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # else Python fails again when it flushes at exit
        if isinstance(error, BrokenPipeError):
            return 141
        complain("error", f"{error.filename or 'reading or writing'}: {error.strerror or error}")
        return 1


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """Let `kill` and a closed terminal clean up as Ctrl-C does."""

    def interrupt(number: int, frame: object) -> None:
        raise KeyboardInterrupt(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
