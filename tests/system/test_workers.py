import os
import subprocess
import sys
import time
from functools import partial

import pytest

from ifir_hw.errors import IfirError
from ifir_hw.system.workers import WorkerPool, cores


def with_help(workers):
    """Run jobs until a worker is up and takes some. Returns its process id."""
    for _ in range(3000):
        if others := set(workers.run([partial(time.sleep, 0.02), os.getpid])) - {None, os.getpid()}:
            return others.pop()
    raise AssertionError("no worker took a job")


def test_results_keep_their_order_and_workers_end():
    with WorkerPool(1) as workers:
        worker = with_help(workers)
        assert workers.run([partial(pow, 2, n) for n in range(50)]) == [2**n for n in range(50)]
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_killed_worker_loses_no_job():
    with WorkerPool(1) as workers:
        os.kill(with_help(workers), 9)
        assert workers.run([partial(time.sleep, 0.05), partial(abs, -1), partial(abs, -2)]) == [None, 1, 2]


def test_a_job_that_fails_in_a_worker_raises_here():
    with WorkerPool(1) as workers:
        with_help(workers)
        with pytest.raises(ZeroDivisionError):
            workers.run([partial(time.sleep, 0.05), partial(divmod, 1, 0)])


def test_a_submitted_job_that_kills_its_worker_fails_alone():
    with WorkerPool(1) as workers:
        futures = [workers.submit(os._exit, 9), workers.submit(int, "x"), workers.submit(int, "17", base=8)]
        assert futures[2].result() == 15
    assert [type(future.exception()) for future in futures[:2]] == [IfirError, ValueError]


def test_jobs_run_here_when_no_worker_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with WorkerPool(2) as workers:
        assert workers.run([partial(time.sleep, 0.05), os.getpid, os.getpid]) == [None, *[os.getpid()] * 2]


def test_the_user_may_set_the_number(monkeypatch):
    monkeypatch.setenv("IFIR_JOBS", "3")
    assert cores() == 3


def test_a_script_with_no_main_guard_gets_the_same_design_on_any_number_of_cores(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from ifir_hw.design import best_candidate\n"
        "from ifir_hw.spec import load_spec\n"
        "spec = load_spec(type='lowpass', passband=0.1, stopband=0.16, ripple_db=0.5, attenuation_db=40,\n"
        "                 structure='ifir', minimize='operations', interpolator='linear')\n"
        "print(best_candidate(spec).stages)\n"
    )
    runs = [
        subprocess.run(
            [sys.executable, script], env=os.environ | {"IFIR_JOBS": jobs}, capture_output=True, text=True
        )
        for jobs in ("1", "3")
    ]
    assert [run.stderr for run in runs] == ["", ""]
    assert runs[0].stdout.count("Cascade") == 1
    assert runs[0].stdout == runs[1].stdout
