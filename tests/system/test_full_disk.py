"""A limit on the size of files stands in for a disk that fills, at several points of each step."""

import resource

import pytest

from ifir_hw.errors import IfirError
from ifir_hw.flow.core_file import core_verilog
from ifir_hw.flow.sim.simulate import simulate
from ifir_hw.flow.synth.implement import run_step
from sim.cores.kinds import kind


@pytest.fixture
def limited():
    """Calls a function while no file may grow past `size`."""

    def call(size, function):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            return function()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return call


def test_a_bitstream_that_the_packer_cut_short_is_neither_left_nor_cached(limited, tmp_path, monkeypatch):
    monkeypatch.setenv("IFIR_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "top.asc").write_text(".device 1k\n.io_tile 1 0\n")

    def pack():
        files = {"inputs": ["top.asc"], "outputs": ["top.bin"]}
        return run_step("icepack", ["top.asc", "top.bin"], tmp_path / "log", **files, doing="", status=None)

    pack()  # without the limit, since the tool may have to compile itself
    whole = (tmp_path / "top.bin").read_bytes()
    (tmp_path / "top.asc").write_text(".device 1k\n.io_tile 1 0\n\n")
    with pytest.raises(IfirError, match=r"top\.bin.*Free some space"):
        limited(len(whole) // 2, pack)
    assert not (tmp_path / "top.bin").exists()
    assert not pack() and (tmp_path / "top.bin").read_bytes() == whole


@pytest.mark.parametrize("size", [5_000, 100_000, 400_000])
def test_a_simulation_gives_an_error_and_no_verdict(limited, size, tmp_path):
    plan = kind("two_bits")
    core_verilog(plan)
    with pytest.raises(IfirError, match=r"Free some space|SIGXFSZ|failed with status"):
        limited(size, lambda: simulate(plan, tmp_path, simulator="icarus", short=True, waves=True))
