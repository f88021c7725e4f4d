"""The work for one row of a sweep. It may run on another machine, so it takes and gives plain data."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ..design import Candidate, direct_length
from ..errors import DesignError, IfirError, InputError
from ..plan import Plan
from ..spec import Spec
from ..system.files import scratch
from .searching import best_design, direct_design

if TYPE_CHECKING:
    from ..flow.synth.synthesize import Synthesis


def design_row(spec: Spec, L: int | None) -> Candidate | IfirError:
    """The best design for `L`, or the direct form for None; or why there is none."""
    try:
        if L is not None:
            return best_design(replace(spec, L=L), None)
        direct = direct_design(spec, None)
    except (DesignError, InputError) as error:
        return error
    return direct or DesignError(
        f"too long to design; its length is an estimated {direct_length(spec):,} taps"
    )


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
