"""The package works when it is installed outside the checkout. Its dependencies are this environment's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(package):
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in files}


def test_from_a_git_url_by_way_of_a_wheel(tiny_spec, tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "mes paquets é", tmp_path / "mes filtres 濾波"
    shutil.copytree(ROOT / "ifir_hw", source / "ifir_hw")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run("git", *arguments, cwd=source)

    pip, alone = [sys.executable, "-m", "pip"], ["--no-deps", "--no-index", "--no-build-isolation"]
    run(*pip, "wheel", *alone, "--no-cache-dir", f"git+{source.as_uri()}")
    run(*pip, "install", *alone, "--target", site, *tmp_path.glob("ifir_hw-*.whl"))
    assert contents(site / "ifir_hw") == contents(source / "ifir_hw")
    shutil.rmtree(source)

    work.mkdir()
    options = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", "import ifir_hw; print(ifir_hw.__file__)", **options).startswith(
        str(site)
    )
    data = json.loads(
        run(site / "bin" / "ifir", "build", tmp_path / tiny_spec, "--short", "--json", **options)
    )
    assert (data["sim"]["simulator"], data["sim"]["mismatches"]) == ("verilator", 0)
    assert data["resources"]["fmax_mhz"] > 0
    assert (work / "build/tiny/report.html").exists()
