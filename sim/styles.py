"""Plans in a chosen style. Left alone, the planner builds every tiny filter in the same way."""

from unittest.mock import patch

from ifir_hw.plan import make_plan
from ifir_hw.plan.core import partition
from ifir_hw.plan.pipeline import nodes
from ifir_hw.structure import Fir, RunningSum
from tests.trees import hardware


def styled(stages, style, **keys):
    """`style` is an engine's arithmetic, a class of pipeline unit or feed, "polyphase" or "mixed".

    A mixed plan has its running sums in pipelines and its designed filters in engines.
    """
    every_block, every_form = partition._blocks, nodes.forms

    def is_wanted(block, request):
        if "polyphase" in (style, block.style):
            return style == block.style
        if style == "mixed":
            other = RunningSum if block.style == "engine" else Fir
            return not any(isinstance(step.stage, other) or step.branches for step in request.steps)
        return getattr(block, "arithmetic", None) == (style if isinstance(style, str) else None)

    def forms(problem, fabric):
        found = every_form(problem, fabric)
        return [option for option in found if _is_form(option[0], style)] or found

    with (
        patch.object(
            partition, "_blocks", lambda request: [b for b in every_block(request) if is_wanted(b, request)]
        ),
        patch.object(nodes, "forms", forms),
    ):
        plan = make_plan(hardware(**keys), stages)
    if not isinstance(style, str):
        assert any(_is_form(node.unit, style) for block in plan.blocks for node in block.netlist)
    return plan


def _is_form(unit, style):
    return style in (type(unit), type(getattr(unit, "feed", None)))
