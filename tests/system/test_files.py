import subprocess
import sys
import threading

import pytest

from ifir_hw.errors import InputError
from ifir_hw.system.files import atomic_path, discard_folder, fresh_folder, locked, write_atomic


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = write_atomic(tmp_path / "core.v", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as partial:
        partial.write_text("half of the n")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("core.v", "old")]


def test_a_full_disk_is_named_and_leaves_the_old_file(tmp_path):
    path = write_atomic(tmp_path / "core.v", "old")
    code = (
        "import pathlib, resource, sys; from ifir_hw.system.files import write_atomic;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000));"
        "write_atomic(pathlib.Path(sys.argv[1]), 'x' * 5000)"
    )
    run = subprocess.run([sys.executable, "-B", "-c", code, path], capture_output=True, text=True)
    assert "IfirError: cannot write" in run.stderr and "Free some space" in run.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("core.v", "old")]


@pytest.mark.parametrize(
    "use", [lambda path: write_atomic(path, ""), fresh_folder, lambda p: locked(p).__enter__()]
)
def test_a_place_that_cannot_be_written_is_bad_input(tmp_path, use):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"cannot write .*Choose a place"):
        use(tmp_path / "file" / "inside")


def test_a_step_folder_starts_empty_but_the_users_own_is_never_emptied(tmp_path):
    (fresh_folder(tmp_path / "synth") / "stale.json").touch()
    assert not (fresh_folder(tmp_path / "synth") / "stale.json").exists()

    write_atomic(tmp_path / "sim" / "my_bench.py", "mine")
    discard_folder(tmp_path / "sim")
    with pytest.raises(InputError, match="files that ifir did not make"):
        fresh_folder(tmp_path / "sim")
    assert (tmp_path / "sim" / "my_bench.py").read_text() == "mine"


def test_a_second_run_waits_for_the_folder_and_gets_it_when_the_first_is_killed(tmp_path):
    code = (
        "import pathlib, sys; from ifir_hw.system.files import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    told = []
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as first:
        first.stdout.readline()
        with locked(tmp_path, lambda phrase: (told.append(phrase), first.kill())), locked(tmp_path):
            assert told == [f"waiting for another run in {tmp_path}"]


def test_threads_keep_each_other_out_too(tmp_path):
    waiting, order = threading.Event(), []

    def second():
        with locked(tmp_path, lambda _: waiting.set()):
            order.append("second")

    with locked(tmp_path):
        thread = threading.Thread(target=second)
        thread.start()
        assert waiting.wait(60)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]
