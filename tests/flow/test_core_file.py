from ifir_hw.flow.core_file import write_core
from ifir_hw.flow.export import write_vendor_files
from ifir_hw.system.files import fresh_folder
from sim.cores.kinds import kind


def test_results_stay_for_the_same_core_and_go_with_it(tmp_path):
    write_vendor_files(kind("two_bits"), tmp_path)
    (fresh_folder(tmp_path / "synth") / "nextpnr.json").touch()
    for name in ("two_bits.bin", "notes.txt"):
        (tmp_path / name).touch()
    before = set(tmp_path.rglob("*"))

    write_core(kind("two_bits"), tmp_path)
    assert set(tmp_path.rglob("*")) == before
    write_core(kind("two_bits", output_bits=4), tmp_path)
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"two_bits.v", "notes.txt"}
