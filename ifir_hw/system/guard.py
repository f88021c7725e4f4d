"""Runs one command so that nothing of it outlives the run that asked for it: guard.py COMMAND...

The command gets a process group and a temporary folder of its own. Both go when it ends, when this
process is interrupted or told to stop, and when anything arrives on standard input or it closes.
The parent holds the other end of that pipe, so it closes when the parent dies, even by SIGKILL.
A command that died of signal N gives the status 128 + N.
"""

import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress


def main(command: list[str]) -> int:
    stopped_by: list[int] = []
    stop: queue.SimpleQueue[None] = queue.SimpleQueue()  # unlike an Event, it is safe in a signal handler

    def on_signal(number: int, frame: object) -> None:
        stopped_by.append(number)
        stop.put(None)

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"):
        number = getattr(signal, name, None)
        if number and (name == "SIGTERM" or signal.getsignal(number) != signal.SIG_IGN):  # respects nohup
            signal.signal(number, on_signal)

    with tempfile.TemporaryDirectory(prefix="ifir-", ignore_cleanup_errors=True) as scratch:
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch)
        try:
            child = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True
            )
        except OSError as error:
            print(f"error: cannot run {command[0]}: {error.strerror}", file=sys.stderr)
            return 127

        def watch_parent() -> None:
            os.read(0, 1)
            stop.put(None)

        def kill_when_stopped() -> None:
            stop.get()
            _kill_group(child)

        for watcher in (watch_parent, kill_when_stopped):
            threading.Thread(target=watcher, daemon=True).start()
        status = child.wait()
        _kill_group(child)
    if stopped_by:
        return 128 + stopped_by[0]
    return status if status >= 0 else 128 - status


def _kill_group(child: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError):
        if os.name == "posix":
            os.killpg(child.pid, signal.SIGKILL)
        elif child.poll() is None:  # Windows finds the descendants only through a process that lives
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True, check=False)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
