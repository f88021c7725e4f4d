"""The pool of worker processes, for the jobs of a search and the rows of a sweep.

A worker is a plain interpreter that reads pickled jobs from a pipe. Unlike those of `multiprocessing`, it
never imports the user's script, which so needs no `__main__` guard; its death loses one job, not the pool;
and it cleans up and ends when the pipe closes, however its parent went.
"""

import importlib
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import IfirError
from .collector import collect_seldom

T = TypeVar("T")

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"
_SECONDS_TO_CLEAN_UP = 10
# A worker starts no pool of its own, and no threads for its linear algebra.
_ONE_CORE = dict.fromkeys(("IFIR_JOBS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BROKEN_PIPE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


def cores() -> int:
    """IFIR_JOBS, or all that this process may use. One inside another pool, which has shared them out."""
    if (jobs := os.environ.get("IFIR_JOBS", "")).isdecimal():
        return max(int(jobs), 1)
    if multiprocessing.parent_process() or threading.current_thread() is not threading.main_thread():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerPool(ThreadPoolExecutor):
    """Up to `processes` workers, each started on demand and fed by a thread. Use it in a `with` block.

    `submit` leaves a job to the workers. `run` also works in this process, and so needs no worker at all.
    A worker takes no job before it has imported the module `preload`, so none waits for that.
    """

    def __init__(self, processes: int, *, preload: str = __name__) -> None:
        super().__init__(max(processes, 1), initializer=self._start_early)
        self._helps = processes > 0 and bool(sys.executable) and not hasattr(sys, "frozen")
        self._preload = preload
        self._workers: dict[int, _Worker] = {}  # by the thread that feeds each
        self._lock = threading.Lock()
        self._closed = False
        self._numerics = ExitStack()

    def __enter__(self) -> Self:
        self._numerics = _repeatable_numerics()
        return self

    def __exit__(self, *error: object) -> None:
        """Stop now, with any job that is still running."""
        with self._numerics:
            self.shutdown(wait=False, cancel_futures=True)
            with self._lock:
                self._closed = True
            for worker in self._workers.values():
                worker.stop()
            for worker in self._workers.values():
                worker.wait()
            self.shutdown()
            for worker in self._workers.values():
                worker.close()

    def submit(self, function: Callable[..., T], /, *arguments: Any, **keys: Any) -> Future[T]:
        return super().submit(self._in_worker, partial(function, *arguments, **keys))

    def run(
        self, jobs: Sequence[Callable[[], T]], tick: Callable[[int], None] = lambda done: None
    ) -> list[T]:
        """The results of `jobs`, picklable pure functions, in order. `tick` hears how many are done.

        This process runs each job that no worker has begun, and each that failed in one.
        """
        futures = dict(enumerate(map(self.submit, jobs[1:]), 1)) if self._helps else {}
        results: dict[int, T] = {}
        try:
            for index, job in enumerate(jobs):
                if index not in futures or futures[index].cancel():
                    tick(len(results) + sum(not f.cancelled() and f.done() for f in futures.values()))
                    results[index] = job()
            for index, future in futures.items():
                if index not in results:
                    results[index] = jobs[index]() if future.exception() else future.result()
        finally:
            for future in futures.values():
                future.cancel()
        return [results[index] for index in range(len(jobs))]

    def _start_early(self) -> None:
        """Runs in each thread before it takes a job. A failure shows again with that job."""
        with suppress(IfirError, OSError):
            self._worker()

    def _in_worker(self, job: Callable[[], T]) -> T:
        return self._worker().call(job)

    def _worker(self) -> "_Worker":
        """The worker of this thread, or a new one in place of one that died."""
        with self._lock:
            if self._closed:
                raise IfirError("the pool of workers has closed")
            worker = self._workers.get(threading.get_ident())
            if worker and worker.alive:
                return worker
            worker = self._workers[threading.get_ident()] = _Worker(self._preload)
        worker.await_start()
        return worker


class _Worker:
    """The parent's end of one worker process."""

    def __init__(self, preload: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, preload, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_CORE,
            start_new_session=True,  # Ctrl-C reaches it through the closing of its input
        )
        assert self._process.stdin and self._process.stdout
        self._jobs, self._answers = self._process.stdin, self._process.stdout
        self._started = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def await_start(self) -> None:
        self._answer()
        self._started = True

    def call(self, job: Callable[[], T]) -> T:
        message = pickle.dumps(job)  # sent as bytes, so that the worker can read it before it loads it
        with suppress(*_BROKEN_PIPE):
            pickle.dump(message, self._jobs)
            self._jobs.flush()
        result: T = self._answer()
        return result

    def _answer(self) -> Any:
        try:
            result, error = pickle.load(self._answers)
        except _BROKEN_PIPE:
            self.close()
            status = self._process.returncode
            raise IfirError(f"its process died (status {status}), perhaps for want of memory") from None
        if error:
            raise error
        return result

    def stop(self) -> None:
        if not self._started:  # it has nothing to clean up
            self._process.kill()
        with suppress(OSError):
            self._jobs.close()

    def wait(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_CLEAN_UP)
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:  # closes its pipes
            pass
        self._process.wait()


def _repeatable_numerics() -> ExitStack:
    """The settings under which a job gives the same result in any process, until the stack is closed."""
    settings = ExitStack()
    # Threads in the linear algebra would change the order of its sums, and are slower at these sizes.
    settings.enter_context(threadpool_limits(1))
    settings.enter_context(np.errstate(all="ignore"))  # hopeless trials overflow, and score as such
    return settings


def serve(preload: str) -> None:
    """A worker's life: say that it has started, then answer each job with its result or its error."""
    collect_seldom()
    # The pipes move out of the way of whatever a job, or a library as it loads, reads or prints.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(*_BROKEN_PIPE):
            while True:
                jobs.put(pickle.load(requests))
        os.kill(os.getpid(), signal.SIGTERM)

    with suppress(KeyboardInterrupt, BrokenPipeError):
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a job's `finally` blocks run
        threading.Thread(target=listen, daemon=True).start()
        importlib.import_module(preload)
        outcome: tuple[Any, Exception | None] = (None, None)
        with _repeatable_numerics():
            while True:
                answers.write(pickle.dumps(outcome))
                answers.flush()
                try:
                    outcome = (pickle.loads(jobs.get())(), None)
                except Exception as error:
                    error.add_note(traceback.format_exc())
                    outcome = (None, error)
    os._exit(0)
