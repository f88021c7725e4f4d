"""What users' scripts rely on. Add to these lists freely; changing or removing a line breaks them."""

import inspect
import json
import pkgutil
import subprocess
import sys
from dataclasses import fields, is_dataclass

import numpy as np
import pytest

import ifir_hw
from ifir_hw.cli.arguments import COMMANDS, command_parser

FUNCTIONS = {
    "load_spec": "(source=None, /, **keys)",
    "design_filter": "(source=None, /, *, board=None, status=None, **keys)",
    "load_design": "(path, /, *, board=None, status=None, **keys)",
    "build": "(design, folder=None, *, steps=('verilog', 'sim', 'synth', 'report'), board=None, "
    "program=False, simulator=None, waves=False, netlist=False, short=False, "
    "synth_direct=False, status=None)",
    "sweep": "(source=None, /, *, folder=None, L=None, estimate=False, board=None, executor=None, jobs=None, "
    "progress=None, **keys)",
    "filter_file": "(design, source, destination, *, full_scale=None, bit_order=None, port=None, "
    "progress=None)",
}
SPEC_FIELDS = """name type sample_rate passband stopband ripple_db attenuation_db phase decimate interpolate
    input_bits output_bits channels clock target multipliers memory rounding overflow
    structure interpolator L model minimize effort"""
SPEC_FIELDS += """ band compensate_cic taps tap_shift tolerance_db cutoff length window symbol_rate
    rolloff span gain_db spur_db input_format output_format input_lanes output_lanes spare_dsps spare_rams"""
CLASSES = {
    "Design": "spec structure L cost achieved estimate direct taps response model component verilog "
    "scoreboard save to_json summary plot",
    "Build": "design folder files problems simulation synthesis board warnings to_json summary",
    "Sweep": "spec folder rows problems best to_json summary",
    "SweepRow": "L folder design synthesis problem best unbeaten to_json "
    "logic dsp mixed cores on_frontier resources core_json",
    "Filtered": "files channels samples_in samples_out sample_rate full_scale clipped_in clipped_out "
    "warnings to_json summary",
}
ERRORS = {"IfirError": 1, "DesignError": 1, "InputError": 2}

KEY_FLAGS = {f"--{key.replace('_', '-')}" for key in SPEC_FIELDS.split()}
KEY_FLAGS |= {"--passband-deviation", "--stopband-deviation", "--transition", "--tap-bits", "--output-rate"}
COMMON = "--json --quiet -q --board"
FLAGS = {
    "init": "--like",
    "design": f"{COMMON} -o --output",
    "verilog": f"{COMMON} -o --output",
    "sim": f"{COMMON} -o --output --simulator --waves --netlist --short",
    "synth": f"{COMMON} -o --output --synth-direct",
    "build": f"{COMMON} -o --output --simulator --waves --netlist --short --synth-direct --program",
    "sweep": f"{COMMON} -o --output --estimate --jobs",
    "filter": f"{COMMON} --port --full-scale --bit-order",
    "record": "--json --quiet -q --port --seconds",
    "boards": "--json",
}

DESIGN = """name structure L taps length stages latency_clocks spec
    cost.multiplies cost.adds cost.delays cost.operations
    achieved.ripple_db achieved.attenuation_db achieved.alias_db achieved.shift_variant achieved.delay
    achieved.noise_rms achieved.noise achieved.coefficient_bits
    estimate.device estimate.luts estimate.ffs estimate.dsps estimate.brams estimate.area estimate.fits"""
COMPARED = "direct.cost.multiplies direct.estimate.luts direct_taps files problems"
SIM = "sim.simulator sim.samples sim.mismatches"
RESOURCES = "resources.luts resources.ffs resources.dsps resources.brams resources.fmax_mhz resources.fits"


def paths(data):
    """Every dotted path in a JSON object."""
    inner = {
        f"{key}.{path}" for key, value in data.items() if isinstance(value, dict) for path in paths(value)
    }
    return {*data, *inner}


def test_names():
    assert sorted(ifir_hw.__all__) == sorted([*FUNCTIONS, *CLASSES, *ERRORS, "Spec"])
    assert not set(ifir_hw.__all__) & {module.name for module in pkgutil.iter_modules(ifir_hw.__path__)}
    assert {field.name for field in fields(ifir_hw.Spec)} == set(SPEC_FIELDS.split())
    assert {name: getattr(ifir_hw, name).exit_status for name in ERRORS} == ERRORS


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    parameters = inspect.signature(getattr(ifir_hw, name)).parameters.values()
    assert (
        str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters])) == FUNCTIONS[name]
    )


@pytest.mark.parametrize("name", CLASSES)
def test_members(name):
    kind = getattr(ifir_hw, name)
    members = {*dir(kind), *(field.name for field in (fields(kind) if is_dataclass(kind) else ()))}
    assert {member for member in members if not member.startswith("_")} == set(CLASSES[name].split())


@pytest.mark.parametrize("command", COMMANDS)
def test_flags(command):
    flags = {flag for action in command_parser(command)._actions for flag in action.option_strings}
    assert flags == {"-h", "--help", *FLAGS[command].split(), *(KEY_FLAGS if command != "boards" else ())}


@pytest.mark.parametrize(
    ("arguments", "more", "files"),
    [
        ("design", "", "design.json"),
        ("verilog", "", "design.json tiny.v"),
        ("sim --short --simulator icarus", SIM, "design.json tiny.v sim/sim.log"),
        ("synth", RESOURCES, "design.json tiny.v synth"),
    ],
)
def test_json_and_files(ifir, tiny_spec, tmp_path, arguments, more, files):
    run = ifir(*arguments.split(), tiny_spec, "--json")
    data = json.loads(run.out)
    assert (run.status, data["problems"]) == (0, [])
    assert paths(data) >= set(f"{DESIGN} {COMPARED} {more}".split())
    assert ("sim" in data, "resources" in data) == (more == SIM, more == RESOURCES)
    assert set(data["files"]) >= {f"build/tiny/{name}" for name in files.split()}
    assert all((tmp_path / name).exists() for name in data["files"])
    assert (tmp_path / "build/tiny/tiny.v").exists() == (arguments != "design")
    saved = json.loads((tmp_path / "build/tiny/design.json").read_text())
    assert (list(saved), saved["format"]) == (["format", "spec", "structure", "L", "stages", "plan"], 2)


def test_json_of_the_other_commands(ifir, tiny_spec):
    for row in json.loads(ifir("sweep", tiny_spec, "--L", 4, "--estimate", "--json").out)["rows"]:
        assert paths(row) >= set(
            f"{DESIGN} {RESOURCES} resources.estimated best unbeaten problem command".split()
        )
    np.save("in.npy", np.arange(10))
    filtered = json.loads(ifir("filter", tiny_spec, "in.npy", "out.npy", "--json").out)
    assert list(filtered) == CLASSES["Filtered"].split()[:-2]
    boards = json.loads(ifir("boards", "--json").out)["boards"]
    assert all(set(board) >= {"name", "device", "clock_mhz"} for board in boards)
    assert {board["name"] for board in boards} >= {"icebreaker", "tang-nano-9k", "ulx3s-85f", "arty-a7-35"}


def test_help_imports_nothing_slow():
    code = """
import atexit, sys, ifir_hw.cli
atexit.register(lambda: print(*sys.modules))
ifir_hw.cli.main(["build", "--help"])
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    modules = set(printed.splitlines()[-1].split())
    assert "ifir_hw.cli" in modules
    assert not modules & {"numpy", "scipy", "amaranth", "cocotb", "plotly", "jinja2", "tqdm"}
