"""Both pages in headless Chromium: no script error, no network, plots drawn, figures equal to the JSON."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from ifir_hw import build, design_filter, load_design, sweep

PLOTS = """() => Object.fromEntries([...document.querySelectorAll(".plot")].map(plot => [
    plot.id.slice(5),
    {data: plot.data, marks: plot.querySelectorAll(".js-line[d], .point").length, x: plot.layout.xaxis},
]))"""
CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"


@pytest.fixture(scope="module")
def visit():
    program = shutil.which("chromium")
    assert program, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

        def visit(path):
            faults.clear()
            page.goto(Path(path).resolve().as_uri())
            page.wait_for_function("() => [...document.querySelectorAll('.plot')].every(p => p._fullLayout)")
            plots = page.evaluate(PLOTS)
            assert faults == []
            assert all(plot["marks"] for plot in plots.values())
            assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
            return page, plots

        yield visit
        browser.close()


def table(page, name):
    return page.eval_on_selector_all(f"#{name} tbody tr", CELLS)


def figure(cell):
    return float(cell.lstrip("≈").replace(",", ""))


def check_design(page, plots, data, design):
    assert set(plots) == {
        "response",
        "passband",
        "edges",
        "factors",
        "impulse",
        "step",
        "noise",
        "bits-attenuation",
        "bits-ripple",
    }
    rows = {label: cells[1:] for label, *cells in table(page, "achieved") + table(page, "resources")}
    for column, side in enumerate((data, data["direct"])):
        assert figure(rows["Attenuation, dB"][column]) == round(side["achieved"]["attenuation_db"], 2)
        assert figure(rows["Passband ripple, dB"][column]) == pytest.approx(
            side["achieved"]["ripple_db"], 1e-3
        )
        assert figure(rows["Multiplies per sample"][column]) == pytest.approx(
            side["cost"]["multiplies"], 1e-3
        )
        for label, key in {
            "LUTs": "luts",
            "Flip-flops": "ffs",
            "DSP blocks": "dsps",
            "Block RAMs": "brams",
        }.items():
            assert figure(rows[label][column]) == side.get("resources", side["estimate"])[key]
    assert plots["response"]["x"]["title"]["text"] == "Frequency (kHz)"
    curve = next(trace for trace in plots["response"]["data"] if trace["name"] == "this design")
    gain = np.abs(design.response(1e3 * np.array(curve["x"])))
    assert np.allclose(10 ** (np.array(curve["y"]) / 20), gain, atol=1e-5)
    assert np.allclose(plots["impulse"]["data"][0]["y"], design.taps(), atol=1e-6)
    assert plots["noise"]["data"][0]["x"] == [source["rms"] for source in data["achieved"]["noise"]]
    assert page.locator("#diagram .box.designed").count() >= 1


def test_the_report_of_a_whole_build(visit, ifir, tiny_spec):
    run = ifir("build", tiny_spec, "--short", "--simulator", "icarus", "--synth-direct", "--json")
    data = json.loads(run.out)
    page, plots = visit("build/tiny/report.html")
    check_design(page, plots, data, load_design("build/tiny"))
    assert page.inner_text(".verdict h2").startswith("Passed")
    assert f"{data['resources']['fmax_mhz']:.1f} MHz" in page.inner_text(".verdict")
    assert sum(figure(row[1]) for row in table(page, "scenarios")) == data["sim"]["samples"] > 0
    assert json.loads(page.text_content("#facts")) == data

    area = page.locator("#plot-response .nsewdrag")
    area.hover(position={"x": 100, "y": 100})
    assert "this design" in page.locator("#plot-response .hoverlayer .legend").text_content()
    area.drag_to(area, source_position={"x": 20, "y": 20}, target_position={"x": 200, "y": 200}, force=True)
    page.wait_for_function("() => document.getElementById('plot-response').layout.xaxis.range[1] < 12")


@pytest.mark.parametrize(
    "keys",
    [
        {"type": "bandstop", "passband": [9000, 15000], "stopband": [11500, 12500]},
        {"structure": "multirate", "channels": 2},
    ],
    ids=["bandstop", "multirate"],
)
def test_the_report_of_other_structures(visit, tiny_keys, tmp_path, keys):
    design = design_filter(**tiny_keys | keys)
    data = build(design, tmp_path, steps=["report"]).to_json()
    page, plots = visit(tmp_path / "report.html")
    check_design(page, plots, data, design)
    multirate = design.structure == "multirate"
    assert ("shift-variant" in page.inner_text("#verdict")) == multirate
    assert "Not simulated" in page.inner_text(".verdict")
    ports = [row[0] for row in table(page, "ports")]
    assert ("m_axis_tlast" in ports) == multirate
    assert all(port in design.verilog() for port in ports)


def test_the_sweep_page_in_a_folder_with_an_awkward_name(visit, tiny_spec):
    folder = Path("</script><i id=x> & 'q'")
    with ThreadPoolExecutor(1) as executor:
        rows = sweep(tiny_spec, folder=folder, L="3,4,40", executor=executor, estimate=True).to_json()["rows"]
    page, plots = visit(folder / "sweep.html")
    assert page.locator("#x").count() == 0
    cores = [row[side] for row in rows if "cost" in row for side in ("logic", "dsp")]
    drawn = {point for trace in plots.pop("trade")["data"] for point in zip(trace["x"], trace["y"])}
    assert drawn == {(core["resources"]["dsps"], core["resources"]["luts"]) for core in cores}
    assert set(page.locator("#plot-trade .annotation").all_text_contents()) == {"L = 3", "L = 4", "direct"}
    assert page.inner_text("section .advice").startswith("With no DSP block to spare, take ")
    assert [cells[-1].split("\n")[0] for cells in table(page, "pairs")] == [c["command"] for c in cores[1::2]]
    assert plots.pop("multiplies")["data"][1]["y"] == [row["cost"]["multiplies"] for row in rows[:2]]
    assert set(plots) == {"luts", "ffs", "dsps", "brams"}
    for key, plot in plots.items():
        direct, spaced = plot["data"]
        assert (spaced["x"], spaced["y"]) == ([3, 4], [row["resources"][key] for row in rows[:2]])
        assert direct["y"] == [rows[-1]["resources"][key]] * 2
    for row, cells in zip(rows, table(page, "rows"), strict=True):
        assert (cells[0] == "★", cells[0] in "★●") == (row["best"], row["unbeaten"])
        if row["problem"]:
            assert cells[-1].lower() == row["problem"].lower()
        else:
            assert (figure(cells[6]), cells[-1]) == (row["resources"]["luts"], row["command"])
