"""The work for one row of a sweep. It may run on another machine, so it takes and gives plain data."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..design import Candidate, direct_length
from ..errors import DesignError, IfirError, InputError
from ..plan import Plan, make_plan
from ..spec import Spec
from ..system.files import scratch
from .searching import best_design, direct_design

if TYPE_CHECKING:
    from ..flow.synth.synthesize import Synthesis

SIDES = ("logic", "dsp")  # the values of `multipliers` that make a row's pair

Pair = dict[str, Candidate | IfirError | None]


def design_row(spec: Spec, L: int | None) -> tuple[Candidate, Pair] | IfirError:
    """The best design for `L`, or the direct form for None, and its pair; or why there is none."""
    try:
        if L is not None or spec.wanted.taps:
            found: Candidate | None = best_design(replace(spec, L=L), None)
        else:
            found = direct_design(spec, None)
    except (DesignError, InputError) as error:
        return error
    if not found:
        return DesignError(f"too long to design; its length is an estimated {direct_length(spec):,} taps")
    sides = SIDES if spec.device.dsps else SIDES[:1]
    return found, {side: _with_multipliers(found, side) for side in sides}


def _with_multipliers(found: Candidate, side: str) -> Candidate | IfirError | None:
    """The same taps, planned with their products in logic or in DSP blocks. None if they already are."""
    spec, on_blocks = found.plan.spec, found.plan.resources.dsps > 0
    may_be_mixed = on_blocks and spec.spare_dsps is not None
    if on_blocks == (side == "dsp") and not may_be_mixed:
        return None
    spec = replace(spec, multipliers=side, spare_dsps=None)
    try:
        if side == "logic":
            plan = make_plan(spec, found.stages)
        else:
            # With every block free, the planner spends no LUT to save one. If the device has too few for
            # that, a core that does not fit still shows how many it would take.
            plan = make_plan(replace(spec, spare_dsps=spec.device.dsps), found.stages)
            plan = plan if plan.resources.dsps else make_plan(spec, found.stages)
    except DesignError as error:
        return error
    return None if plan.resources == found.plan.resources else replace(found, plan=plan)


def synthesize_row(plan: Plan, home: str) -> tuple["Synthesis | IfirError", dict[str, bytes]]:
    """The measurement or the tool's failure, and the Verilog and logs that belong in the folder `home`."""
    from ..flow.synth.synthesize import synthesize

    with scratch() as folder:
        outcome: Synthesis | IfirError
        try:
            outcome = synthesize(plan, folder)
        except InputError:
            raise
        except IfirError as error:
            outcome = IfirError(str(error).replace(str(folder.resolve()), home))
        kept = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".json"]
        return outcome, {path.relative_to(folder).as_posix(): path.read_bytes() for path in kept}
