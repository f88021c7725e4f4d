"""What three tools have to say of Verilog files, with their warnings on and none waived."""

import subprocess

import pyslang

from ifir_hw.flow.sim.verilator import run_verilator
from ifir_hw.system.tools import ToolError


def verilator(*paths):
    """A file of several modules cannot be named after each, so that one warning is off."""
    log = paths[0].with_suffix(".log")
    try:
        run_verilator(["--lint-only", "-Wall", "-Wno-DECLFILENAME", *(path.name for path in paths)], log)
    except ToolError:
        return log.read_text()
    return ""


def icarus(*paths):
    command = ["iverilog", "-g2005", "-Wall", "-o", paths[0].with_suffix(".vvp"), *paths]
    return subprocess.run(command, capture_output=True, text=True).stderr


def slang(*paths):
    sources, compilation = pyslang.SourceManager(), pyslang.ast.Compilation()
    for path in paths:
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromFile(str(path), sources))
    engine, client = pyslang.DiagnosticEngine(sources), pyslang.TextDiagnosticClient()
    engine.addClient(client)
    engine.setIgnoreAllWarnings(False)
    engine.setWarningOptions(["none", "default", "extra"])
    for diagnostic in compilation.getAllDiagnostics():
        engine.issue(diagnostic)
    return client.getString()


LINTERS = (verilator, icarus, slang)
