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


def report(visit, folder, **keys):
    design = design_filter(**{"input_bits": 8, "effort": "quick"} | keys)
    data = build(design, folder, steps=["report"]).to_json()
    page, plots = visit(folder / "report.html")
    rows = {label: cells for label, *cells in table(page, "achieved")}
    return design, data["achieved"], page, plots, rows


def traces(plot, name):
    return [trace for trace in plot["data"] if trace["name"] == name]


def test_the_report_of_bands_with_a_curve(visit, tmp_path):
    bands = [
        {"edges": [0, 0.1], "ripple_db": 1, "gain_db": [0, 3]},
        {"edges": [0.2, 0.3], "attenuation_db": 20},
        {"edges": [0.32, 0.5], "attenuation_db": 35},
    ]
    _, achieved, _, plots, rows = report(visit, tmp_path, band=bands, structure="direct")
    (wanted,) = traces(plots["passband"], "wanted")
    assert wanted["y"] == pytest.approx(30 * np.array(wanted["x"]), abs=1e-4)
    roof = traces(plots["response"], "spec")[0]
    assert np.interp([0.05, 0.25, 0.4], roof["x"], roof["y"]) == pytest.approx([1.986, -20, -35], abs=1e-3)
    assert np.ptp(traces(plots["deviation"], "this design")[0]["y"]) == pytest.approx(
        achieved["ripple_db"], 0.01
    )
    assert rows["Attenuation, 0.32 to 0.5, dB"] == ["≥ 35", f"{achieved['each_attenuation_db'][1]:.2f}"]


@pytest.mark.parametrize("kind", ["root-raised-cosine", "raised-cosine"])
def test_the_report_of_a_pulse(visit, tmp_path, kind):
    keys = {"type": kind, "symbol_rate": 0.25, "rolloff": 0.35, "span": 6, "tolerance_db": 50}
    design, achieved, _, plots, rows = report(visit, tmp_path, **keys)
    pulse = np.convolve(design.taps(), design.taps()) if kind.startswith("root") else design.taps()
    others = np.sort(np.abs(pulse[::4] / pulse.max()))[:-1]
    assert 10 ** (achieved["isi_db"] / 20) == pytest.approx(np.linalg.norm(others), 1e-4, 1e-9)
    assert figure(rows["Intersymbol interference, dB rms"][1]) == round(achieved["isi_db"], 1)
    (eye,) = plots["eye"]["data"]
    sampled = np.array([y for x, y in zip(eye["x"], eye["y"]) if x == 0])
    assert 0.5 * others.sum() <= np.abs(np.abs(sampled) - 1).max() <= others.sum() + 1e-5
    assert max(traces(plots["tap-error"], "this design")[0]["y"]) == pytest.approx(
        -achieved["tap_error_db"], abs=0.05
    )


def test_the_report_of_a_hilbert_transformer(visit, tmp_path):
    design, achieved, page, plots, _ = report(
        visit, tmp_path, type="hilbert", passband=[0.1, 0.4], ripple_db=0.5
    )
    delay, f = int(achieved["delay"][1]), np.linspace(0.1, 0.4, 999)
    assert f"delay the other branch by {delay} input samples" in page.inner_text("#verdict")
    branch, turned = np.exp(-2j * np.pi * f * delay), 1j * design.response(f)
    rejection = -20 * np.log10(np.abs((branch - turned) / (branch + turned)).max())
    assert achieved["image_rejection_db"] == pytest.approx(rejection, abs=0.01)
    assert min(traces(plots["image"], "this design")[0]["y"]) == pytest.approx(rejection, abs=0.05)


def test_the_report_of_given_taps_on_lanes(visit, tmp_path):
    keys = {
        "taps": [9, 5, -2, 1],
        "input_bits": 12,
        "channels": 2,
        "input_lanes": 4,
        "output_format": "unsigned",
    }
    _, _, page, plots, rows = report(visit, tmp_path, **keys, output_lanes=4)
    assert (rows["Error of the taps, dB down"], "delay" in plots) == (["exact", "exact"], True)
    fields = page.locator("#beat-s_axis_tdata .word").all_inner_texts()
    assert fields == ["59:48\nch1 x[n+1]", "43:32\nch0 x[n+1]", "27:16\nch1 x[n]", "11:0\nch0 x[n]"]
    assert [row[2] for row in table(page, "ports") if "tdata" in row[0]] == ["64", "64"]


def test_the_sweep_page_in_a_folder_with_an_awkward_name(visit, tiny_spec):
    folder = Path("</script><i id=x> & 'q'")
    with ThreadPoolExecutor(1) as executor:
        rows = sweep(tiny_spec, folder=folder, L="3,4,40", executor=executor, estimate=True).to_json()["rows"]
    page, plots = visit(folder / "sweep.html")
    assert page.locator("#x").count() == 0
    cores = [row[side] for row in rows if "cost" in row for side in ("logic", "dsp")]
    drawn = {point for trace in plots.pop("trade")["data"] for point in zip(trace["x"], trace["y"])}
    every = cores + [row["mixed"] for row in rows if row["mixed"]]
    assert drawn == {(core["resources"]["dsps"], core["resources"]["luts"]) for core in every}
    assert set(page.locator("#plot-trade .annotation").all_text_contents()) == {"L = 3", "L = 4", "direct"}
    assert page.inner_text("section .advice").startswith("With no DSP block to spare, take ")
    assert [cells[-1].split("\n")[0] for cells in table(page, "pairs")] == [c["command"] for c in cores[1::2]]
    assert plots.pop("multiplies")["data"][1]["y"] == [row["cost"]["multiplies"] for row in rows[:2]]
    assert set(plots) == {"luts", "ffs", "dsps", "brams"}
    for key, plot in plots.items():
        direct, spaced, *_ = plot["data"]
        assert (spaced["x"], spaced["y"]) == ([3, 4], [row["resources"][key] for row in rows[:2]])
        assert direct["y"] == [rows[-1]["resources"][key]] * 2
    for row, cells in zip(rows, table(page, "rows"), strict=True):
        assert (cells[0] == "★", cells[0] in "★●") == (row["best"], row["unbeaten"])
        if row["problem"]:
            assert cells[-1].lower() == row["problem"].lower()
        else:
            assert (figure(cells[6]), cells[-1]) == (row["resources"]["luts"], row["command"])
