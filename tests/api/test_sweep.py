import csv
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from ifir_hw import InputError, design_filter, load_design, sweep
from ifir_hw.design.search.ranking import _figure
from ifir_hw.report.sheet import sweep_csv


@pytest.fixture
def in_process():
    with ThreadPoolExecutor(1) as executor:
        yield executor


def test_rows_are_synthesised_and_resume_from_the_cache(ifir, tiny_spec, in_process, monkeypatch):
    run = ifir("sweep", tiny_spec, "--L", "4,40", "-o", "my sweep", "--json")
    spaced, failed, direct = json.loads(run.out)["rows"]
    assert run.status == 0
    assert (spaced["L"], spaced["structure"], direct["structure"]) == (4, "ifir", "direct")
    assert ("L = 40" in failed["problem"], failed["best"], Path("my sweep/L40").exists()) == (
        True,
        False,
        False,
    )

    with open("my sweep/sweep.csv") as file:
        lines = list(csv.DictReader(file))
    assert [line["L"] for line in lines] == ["4", "40", "1"]
    for row, line in zip((spaced, direct), lines[::2]):
        assert row["resources"]["fmax_mhz"] == float(line["fmax_mhz"]) > 0
        assert row["resources"]["luts"] == int(line["luts"]) > 0
        saved = Path(shlex.split(row["command"])[-1])
        assert saved.with_name("tiny.v").read_text() == load_design(saved).verilog()
        assert list(saved.parent.glob("synth/*.log"))

    def area(row):
        used = row["resources"]
        return max(used["luts"], used["ffs"]) / 5280 + used["dsps"] / 8 + used["brams"] / 30

    assert [row for row in (spaced, direct) if row["best"]] == [min(spaced, direct, key=area)]

    monkeypatch.setattr(
        "ifir_hw.api.searching.best_candidate", lambda *_, **__: pytest.fail("it searched again")
    )
    again = sweep(tiny_spec, L=4, executor=in_process)
    assert all(row.synthesis.cached for row in again.rows)
    assert again.rows[0].to_json()["resources"] == spaced["resources"]


def test_unbeaten_rows_and_the_table(tiny_spec, in_process):
    result = sweep(tiny_spec, estimate=True, executor=in_process)
    rows = [row for row in result.rows if row.design]
    counts = [[row.to_json()["estimate"][key] for key in ("luts", "ffs", "dsps", "brams")] for row in rows]
    for row, own in zip(rows, counts):
        beaten = any(other != own and all(a <= b for a, b in zip(other, own)) for other in counts)
        assert row.unbeaten == (not beaten)
    assert {row.unbeaten for row in rows} == {True, False}
    assert [row.L for row in result.rows][:4] == [2, 3, 4, 5]
    lines = result.summary().splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split()[0] for line in lines if line.endswith(" best")] == [str(result.best.L)]


def test_each_row_has_its_taps_in_logic_and_on_dsp_blocks(tiny_spec, in_process):
    result = sweep(tiny_spec, L="2..3", estimate=True, executor=in_process, target="ecp5-25f", input_bits=12)
    data = result.to_json()
    lines = list(csv.DictReader(Path("build/tiny/sweep.csv").read_text().splitlines()))
    for row, facts, line in zip(result.rows, data["rows"], lines, strict=True):
        assert row.logic.design.estimate.dsps == 0 == int(line["logic_dsps"])
        assert row.dsp.design.estimate.dsps == facts["dsp"]["resources"]["dsps"] == int(line["dsp_dsps"])
        saved = load_design(shlex.split(line["dsp_command"])[-1])
        assert saved.estimate == row.dsp.design.estimate
        assert list(saved.taps()) == list(row.logic.design.taps()) == list(row.design.taps())
    assert result.rows[-1].dsp.design.estimate.dsps > 0

    cores = [core for row in result.rows for core in row.cores if not core.problem]
    for spare, blocks in {"none": 0, "few": 4, "many": 28}.items():
        fewest = min(core.resources.luts for core in cores if core.resources.dsps <= blocks)
        assert data["advice"][spare]["luts"] == fewest
        assert f"{fewest:,} LUTs" in " ".join(result.summary().split())


def test_a_device_without_dsp_blocks_has_no_second_core(tiny_spec, in_process):
    result = sweep(tiny_spec, L=4, estimate=True, executor=in_process, target="ice40-hx8k")
    assert [(row.logic is row, row.dsp) for row in result.rows] == [(True, None)] * 2
    assert "ice40-hx8k has no DSP block" in result.summary()


def test_given_taps_have_the_direct_row_alone(tiny_spec, in_process):
    (row,) = sweep(taps=[3, -45, 211, 87, -13], tap_shift=8, estimate=True, executor=in_process).rows
    assert (row.best, row.logic.resources.dsps, row.dsp.resources.dsps > 0) == (True, 0, True)
    with pytest.raises(InputError, match="no L to sweep"):
        sweep(taps=[1, 2, 1], L=2)


def test_a_few_blocks_get_a_core_of_their_own(tiny_spec, in_process):
    taps = [2731, -11093, 23917, 14681, -7339, 19853, 5467, -13717]
    result = sweep(taps=taps, estimate=True, executor=in_process)
    none, few, many = result.to_json()["advice"].values()
    assert 0 == none["dsps"] < few["dsps"] <= 4 < many["dsps"]
    assert none["luts"] > few["luts"] > many["luts"]
    assert load_design(shlex.split(few["command"])[-1]).estimate == result.rows[0].mixed.design.estimate


def test_delay_is_ranked_as_the_search_ranks_it(tiny_spec, in_process):
    keys = {"phase": "minimum", "minimize": "delay"}
    result = sweep(tiny_spec, L="2..3", estimate=True, executor=in_process, **keys)
    longest = [row.to_json()["achieved"]["delay"][1] for row in result.rows]
    assert result.best is result.rows[longest.index(min(longest))]
    for row, delay in zip(result.rows, longest):
        assert _figure(row.design.spec, row.design._candidate.stages) == round(delay, 2)


def test_a_multirate_filter_is_swept_across_its_factors(tiny_spec, in_process):
    result = sweep(tiny_spec, structure="multirate", L=[2, 4], estimate=True, executor=in_process)
    assert [(row.design.structure, row.design.L) for row in result.rows] == [
        ("multirate", 2),
        ("multirate", 4),
        ("direct", 1),
    ]


def test_a_crash_in_one_row_keeps_the_others(tiny_spec, in_process, monkeypatch):
    from ifir_hw.api import rows

    best = rows.best_design
    monkeypatch.setattr(
        rows, "best_design", lambda spec, status: best(spec, status) if 1 / (spec.L - 3) else 0
    )
    result = sweep(tiny_spec, L="3..4", estimate=True, executor=in_process)
    assert [bool(row.design) for row in result.rows] == [False, True, True]
    assert result.problems == ["the row L3 failed: ZeroDivisionError: division by zero"]
    assert "ZeroDivisionError" in Path("build/tiny/sweep.csv").read_text()


def test_on_a_dask_cluster(tiny_keys, tiny_spec, tmp_path):
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "scheduler_port": 0}
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(**options, **quiet, local_directory=tmp_path / "dask") as cluster,
        Client(cluster) as client,
    ):
        result = sweep(tiny_spec, L=[4], executor=client.get_executor())
    assert result.problems == []
    assert result.rows[0].design.verilog() == design_filter(**tiny_keys, L=4).verilog()
    assert all(row.synthesis.fmax_mhz > 0 and (row.folder / "tiny.v").exists() for row in result.rows)


def test_text_stays_text_in_the_csv():
    text = sweep_csv([{"L": 2, "structure": None, "problem": '=1+1,"x"\nmore'}])
    assert next(csv.DictReader(text.splitlines()))["problem"] == '\'=1+1,"x" more'
