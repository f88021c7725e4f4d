"""What differs from one computer to the next: paths, the default encoding, and how processes start."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

from ifir_hw import design_filter, sweep

# Each command in turn. It is an error for the package to rely on the default encoding.
EVERY_COMMAND = """
import sys, warnings
from ifir_hw.cli import main
warnings.filterwarnings("error", category=EncodingWarning, module="ifir_hw")
spec, out, saved = "données/mon filtre ü.toml", "sortie 濾波", "sortie 濾波/design.json"
for command in (
    ["init", "données/nouveau é.toml"],
    ["design", spec, "-o", out],
    ["verilog", saved, "-o", out],
    ["sim", saved, "-o", out, "--simulator", "icarus", "--short", "--waves"],
    ["synth", saved, "-o", out, "--target", "generic"],
    ["sweep", spec, "-o", "balayage ß", "--L", "4", "--estimate", "--jobs", "1"],
    ["filter", saved, "données/entrée 1.wav", "données/résultat 1.wav"],
    ["filter", saved, "données/résultat 1.wav", "données/résultat 2.sigmf"],
    ["filter", saved, "données/résultat 2.sigmf", "données/résultat 3.csv"],
):
    if main(command):
        sys.exit(f"{command} failed")
"""


def test_every_command_works_among_spaces_and_other_alphabets(tiny_spec, tmp_path):
    home, temporary = tmp_path / "Łukasz's $HOME (é)", tmp_path / "fichiers temporaires é"
    for folder in (home / "données", temporary):
        folder.mkdir(parents=True)
    shutil.copy(tiny_spec, home / "données/mon filtre ü.toml")
    soundfile.write(home / "données/entrée 1.wav", np.full(200, 0.25), 48000)
    run = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", EVERY_COMMAND],
        cwd=home,
        env=os.environ | {"TMPDIR": str(temporary)},
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stderr[-2000:]
    assert len((home / "données/résultat 3.csv").read_text().splitlines()) >= 200
    assert (home / "balayage ß/sweep.html").exists() and not list(temporary.iterdir())


def test_a_sweep_runs_in_spawned_processes(tiny_keys, tiny_spec):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        result = sweep(tiny_spec, L=[4], estimate=True, executor=executor, folder=Path("spawned"))
    assert result.problems == []
    assert result.rows[0].design.verilog() == design_filter(**tiny_keys, L=4).verilog()
