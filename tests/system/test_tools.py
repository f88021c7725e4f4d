import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from ifir_hw.errors import InputError
from ifir_hw.flow.synth.implement import run_step
from ifir_hw.system.tools import Tool, ToolError, ToolStuckError, find_tool


def shell(script):
    return Tool("mock", ("/bin/sh", "-c", script))


def test_a_failure_shows_the_telling_lines_and_names_the_log(tmp_path):
    noisy = shell("seq 100; echo 'core.v:7: ERROR: no such wire'; seq 100; exit 3")
    with pytest.raises(ToolError) as error:
        noisy.run([], tmp_path / "log")
    assert str(error.value).splitlines() == [
        "mock failed with status 3:",
        "  core.v:7: ERROR: no such wire",
        f"The whole log is {tmp_path / 'log'}",
    ]


def test_a_killed_tool_is_reported_as_killed(tmp_path):
    with pytest.raises(ToolError, match=r"killed by SIGKILL, perhaps for want of memory:\n  placing"):
        shell("echo placing; kill -9 $$").run([], tmp_path / "log")


def test_a_tool_is_stopped_once_its_log_shows_it_stuck(tmp_path):
    with pytest.raises(ToolStuckError, match="mock made no more progress"):
        shell("echo again; sleep 600").run([], tmp_path / "log", is_stuck=lambda log: "again" in log)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_outlives_a_run_that_is_stopped(tmp_path, number):
    code = (
        "import pathlib, signal; from ifir_hw.system.tools import Tool;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "tool = Tool('mock', ('/bin/sh', '-c', 'sleep 600 & echo $TMPDIR > ready; wait'));"
        "tool.run([], pathlib.Path('log'))"
    )
    os.mkfifo(tmp_path / "ready")
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        scratch = Path((tmp_path / "ready").read_text().strip())
        family = psutil.Process(run.pid).children(recursive=True)
        assert len(family) == 3 and scratch.is_dir()
        run.send_signal(number)

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(alive, family)) and not scratch.exists()


def test_a_variable_that_names_no_program_is_bad_input(monkeypatch, tmp_path):
    monkeypatch.setenv("NEXTPNR_ECP5", str(tmp_path / "absent"))
    with pytest.raises(InputError, match=r"NEXTPNR_ECP5 is .*absent', which is not a program"):
        find_tool("nextpnr-ecp5")


@pytest.fixture
def native_yosys(tmp_path, monkeypatch):
    """Installs a mock of a version, which writes `report`, and runs one step on `source`."""
    monkeypatch.setenv("IFIR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("YOSYS", str(tmp_path / "my yosys"))
    stamps = iter(range(1, 100))

    def step(version="1", report="[1]", source="a", arguments=()):
        program = tmp_path / "my yosys"
        program.write_text(f"#!/bin/sh\necho {version}\nprintf '{report}' > out.json\n")
        program.chmod(0o755)
        os.utime(program, (next(stamps),) * 2)
        (tmp_path / "in.v").write_text(source)
        log = tmp_path / "log"
        return run_step("yosys", arguments, log, inputs=["in.v"], outputs=["out.json"], doing="", status=None)

    return step


def test_the_cache_is_keyed_on_the_source_the_options_and_the_version(native_yosys):
    assert [native_yosys(), native_yosys()] == [False, True]
    assert not native_yosys(version="2")
    assert not native_yosys(source="b")
    assert not native_yosys(arguments=["-x"])


def test_a_report_that_is_cut_short_is_a_failure_and_is_not_kept(native_yosys):
    with pytest.raises(ToolError, match=r"yosys left no whole out\.json"):
        native_yosys(report="[1,")
    assert not native_yosys()
