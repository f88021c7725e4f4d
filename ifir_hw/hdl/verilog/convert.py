"""From an Amaranth component to Verilog-2005 that reads as if it had been written by hand."""

from amaranth.lib import wiring

from .names import distinct_names
from .netlist.fragments import read_design
from .netlist.nets import VerilogModule
from .netlist.simplify import simplify
from .text.lines import comment
from .text.modules import ModuleText
from .text.symbols import Symbols


def to_verilog(design: wiring.Component, name: str, header: str = "", *, initial_values: bool = True) -> str:
    """The module `name` under the comment `header`, and then one module for each part that was described.

    Without `initial_values` the text has no `initial` block, and each ROM is a `case` statement.
    Raises `UnprintableError` for a design that it cannot write exactly.
    """
    netlist = read_design(design)
    netlist.initial_values = initial_values
    simplify(netlist)
    top, *inner = netlist.top.family()
    symbols: dict[VerilogModule, Symbols] = {}
    for module in reversed([top, *inner]):
        symbols[module] = Symbols(module, symbols, netlist, reserved={name, "unused"})
    texts = {module: ModuleText(module, symbols[module], netlist) for module in symbols}

    # Instances with the same text share a module. Until modules have names, a number stands for each text.
    numbers: dict[tuple[str, ...], str] = {}
    number_of: dict[VerilogModule, str] = {}
    for module in reversed(inner):
        text = (module.kind, module.comment, *texts[module].lines(number_of))
        number_of[module] = numbers.setdefault(text, f"{len(numbers):09}")
    first: dict[str, VerilogModule] = {}
    for module in inner:
        first.setdefault(number_of[module], module)
    kinds = distinct_names({module: (module.kind,) for module in first.values()}, (), keywords=())
    # Two underscores, so that the core `audio` has no module that is called like the core `audio_output`.
    names = {top: name} | {module: f"{name}__{kinds[first[number_of[module]]]}" for module in inner}

    lines = [*comment(header), *[""] * bool(header), "`timescale 1ns / 1ps", "`default_nettype none"]
    for module in (top, *first.values()):
        lines += ["", *comment(module.comment), f"module {names[module]} (", *texts[module].lines(names)]
    return "\n".join([*lines, "", "`default_nettype wire", ""])
