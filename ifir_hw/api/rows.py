"""The work for one row of a sweep. It may run on another machine, so it takes and gives plain data."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..design import Candidate, direct_length
from ..errors import DesignError, IfirError, InputError
from ..plan import Plan, make_plan
from ..report.sweep_text import FEW_BLOCKS
from ..spec import Spec
from ..system.files import scratch
from .searching import best_design, direct_design

if TYPE_CHECKING:
    from ..flow.synth.synthesize import Synthesis

SIDES = ("logic", "dsp", "mixed")  # where the products of a row's other cores are

Others = dict[str, Candidate | IfirError | None]  # by side. None stands for the row's own core.


def design_row(spec: Spec, L: int | None) -> tuple[Candidate, Others] | IfirError:
    """The best design for `L`, or the direct form for None, and its other cores; or why not."""
    try:
        if L is not None or spec.wanted.taps:
            found: Candidate | None = best_design(replace(spec, L=L), None)
        else:
            found = direct_design(spec, None)
    except (DesignError, InputError) as error:
        return error
    if not found:
        return DesignError(f"too long to design; its length is an estimated {direct_length(spec):,} taps")
    return found, _other_cores(found)


def _other_cores(found: Candidate) -> Others:
    """The same taps in logic alone, on DSP blocks, and on only a few of those if that takes more."""
    spec, blocks = found.plan.spec, found.plan.resources.dsps
    others: Others = {"logic": _planned(found, "logic", None) if blocks else None}
    if not spec.device.dsps:
        return others
    on_blocks: Candidate | IfirError = found
    if not blocks or spec.spare_dsps is not None:
        # With every block free, the planner spends no LUT to save one. If it then takes none, it has to.
        # A one-RAM engine is smaller than any multiplier's, so there that first plan is spared.
        if not found.plan.has_one_ram_engine:
            on_blocks = _planned(found, "auto", spec.device.dsps)
        on_blocks = on_blocks if _blocks(on_blocks) else _planned(found, "dsp", None)
    others["dsp"] = None if on_blocks is found else on_blocks
    if (
        _blocks(on_blocks) > FEW_BLOCKS
        and 0 < _blocks(mixed := _planned(found, "auto", FEW_BLOCKS)) <= FEW_BLOCKS
    ):
        others["mixed"] = None if mixed is found else mixed
    return others


def _planned(found: Candidate, multipliers: str, spare_dsps: int | None) -> Candidate | IfirError:
    """`found` itself if these keys make no difference to it."""
    try:
        plan = make_plan(
            replace(found.plan.spec, multipliers=multipliers, spare_dsps=spare_dsps), found.stages
        )
    except DesignError as error:
        return error
    return found if plan.resources == found.plan.resources else replace(found, plan=plan)


def _blocks(core: Candidate | IfirError) -> float:
    return 0 if isinstance(core, IfirError) else core.plan.resources.dsps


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
