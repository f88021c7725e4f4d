"""Runs one command so that nothing of it outlives the run that asked for it: guard.py PARENT_PID COMMAND...

The command gets a process group and a temporary folder of its own. Both go when it ends, when this
process is interrupted or told to stop, and when the parent dies, even by SIGKILL.
A command that died of signal N gives the status 128 + N.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress


def main(parent: int, command: list[str]) -> int:
    stopped_by: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"):
        number = getattr(signal, name, None)
        if number and (name == "SIGTERM" or signal.getsignal(number) != signal.SIG_IGN):  # respects nohup
            signal.signal(number, lambda caught, _: stopped_by.append(caught))

    with tempfile.TemporaryDirectory(prefix="ifir-", ignore_cleanup_errors=True) as scratch:
        try:
            child = subprocess.Popen(command, env=os.environ | {"TMPDIR": scratch}, start_new_session=True)
        except OSError as error:
            print(f"error: cannot run {command[0]}: {error.strerror}", file=sys.stderr)
            return 127

        def kill() -> None:
            with suppress(OSError):
                os.killpg(child.pid, signal.SIGKILL) if os.name == "posix" else child.kill()

        def watch() -> None:
            while not stopped_by and (os.name != "posix" or os.getppid() == parent):
                time.sleep(0.05)
            kill()

        threading.Thread(target=watch, daemon=True).start()
        status = child.wait()
        kill()
    if stopped_by:
        return 128 + stopped_by[0]
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
