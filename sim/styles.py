"""Plans in a chosen style. Left alone, the planner builds every tiny filter in the same way."""

import math
from contextlib import contextmanager
from unittest.mock import patch

from ifir_hw.plan import make_plan
from ifir_hw.plan.core import partition
from ifir_hw.plan.engine import assemble
from ifir_hw.plan.pipeline import netlist
from ifir_hw.structure import Fir, RunningSum
from tests.trees import hardware


def styled(stages, style, **keys):
    """`style` is an engine's arithmetic, a class of pipeline unit or feed, "polyphase" or "mixed".

    A mixed plan has its running sums in pipelines and its designed filters in engines. With no style, the
    planner has its way.
    """
    if style is None:
        return make_plan(hardware(**keys), stages)
    every_block = partition._blocks

    def is_wanted(block, request):
        if "polyphase" in (style, block.style):
            return style == block.style
        if style == "mixed":
            other = RunningSum if block.style == "engine" else Fir
            return not any(isinstance(step.stage, other) or step.branches for step in request.steps)
        return getattr(block, "arithmetic", None) == (style if isinstance(style, str) else None)

    def wanted_blocks(request, ceiling, pipelined):
        return [
            block for block in every_block(request, math.inf, pipelined=True) if is_wanted(block, request)
        ]

    with (
        patch.object(partition, "_blocks", wanted_blocks),
        preferring(style),
        only_arithmetic(style),
    ):
        plan = make_plan(hardware(**keys), stages)
    if not isinstance(style, str):
        assert any(is_form(node.unit, style) for block in plan.blocks for node in block.netlist)
    return plan


def only_arithmetic(style):
    """Engines have the arithmetic `style`, if it names one, even where another is cheaper."""
    kinds = (style,) if style in assemble.ARITHMETIC else assemble.ARITHMETIC
    return patch.object(assemble, "ARITHMETIC", kinds)


@contextmanager
def preferring(style):
    """Pipelines take a unit or a feed of the class `style` wherever they can."""
    every_form, cheapest = netlist.forms, netlist.Netlist.cheapest

    def forms(problem, fabric):
        found = every_form(problem, fabric)
        return [form for form in found if form.kind is style and form.build()] or found

    def has_style(way, net):
        trial = net._copy()
        return way(trial) and any(is_form(node.unit, style) for node in trial.nodes[len(net.nodes) :])

    def preferred(net, *ways):
        return cheapest(net, *([way for way in ways if has_style(way, net)] or ways))

    with patch.object(netlist, "forms", forms), patch.object(netlist.Netlist, "cheapest", preferred):
        yield


def is_form(unit, style):
    return style in (type(unit), type(getattr(unit, "feed", None)))
