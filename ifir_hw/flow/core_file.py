"""The core's Verilog file."""

import re
from pathlib import Path

from ..errors import InputError
from ..plan import Plan
from ..system.files import discard_folder, explained, locked, remove, write_atomic

BITSTREAMS = (".bin", ".bit", ".fs")

_latest: list[tuple[Plan, str]] = []


def core_verilog(plan: Plan) -> str:
    """The text of NAME.v. Each step of a build asks for it, so the latest is kept."""
    from .. import hdl  # Amaranth is slow to import, and `ifir design` only comes here to discard old results

    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", plan.spec.name):  # it goes into paths and tool scripts
        raise InputError(f"name = {plan.spec.name!r} is not an identifier. Use letters, digits and _ only.")
    for known, text in list(_latest):
        if known is plan:
            return text
    text = hdl.to_verilog(plan)
    _latest[:] = [(plan, text)]
    return text


def write_core(plan: Plan, folder: Path) -> Path:
    """Write NAME.v. If another core was there, what was made from that one goes first."""
    content = core_verilog(plan).encode()
    with locked(folder) as folder:
        path = folder / f"{plan.spec.name}.v"
        with explained(path):
            if path.exists() and path.read_bytes() == content:
                return path
        discard_results(plan.spec.name, folder)
        return write_atomic(path, content)


def discard_results(name: str, folder: Path) -> None:
    """Delete the core `name` and all that was made from it, lest it pass for a newer design's."""
    with locked(folder) as folder:
        for step in ("sim", "sim-netlist", "synth", "board", "vendor"):
            discard_folder(folder / step)
        if (folder / f"{name}.v").exists():
            remove(*(folder / f"{name}{suffix}" for suffix in (*BITSTREAMS, ".core", ".v")))
