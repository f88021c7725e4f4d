"""A spec in, a design out."""

import os
from collections.abc import Callable
from dataclasses import asdict, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..analysis import Analysis, analyse
from ..design import Candidate, direct_length
from ..devices import Resources
from ..errors import InputError
from ..model import Model
from ..plan import make_plan, plan_from_json
from ..report import facts, text
from ..spec import Spec, limits, load_spec
from ..spec.keys import KEYS
from ..spec.reading.text import read_text
from ..structure import Achieved, Cost, cost, impulse_response, measure, response
from ..system.files import Status, write_atomic
from . import saved
from .alternatives import Alternative, alternatives
from .searching import best_design, direct_design
from .warnings import warnings

if TYPE_CHECKING:
    from amaranth.lib.wiring import Component
    from plotly.graph_objects import Figure

    from ..flow.sim.scoreboard import Scoreboard

PathLike = str | os.PathLike[str]
Progress = Callable[[str, int, int], None] | None
"""Told what is being done, how much of it is done, and how much there is: 0 if it is not counted."""


class Design:
    """Integer taps that meet a spec, and their core. `design_filter` and `load_design` make one."""

    def __init__(self, candidate: Candidate, asked: Spec | None = None) -> None:
        self._warnings = warnings(candidate.plan.spec, asked) if asked else []
        self._candidate = candidate
        self._plan = candidate.plan
        self._direct: list[Design | None] = [self] if candidate.structure == "direct" else []

    def __repr__(self) -> str:
        return f"<Design {self.spec.name}: {self.structure}, L = {self.L}, {self.cost}>"

    @property
    def spec(self) -> Spec:
        return self._plan.spec

    @property
    def structure(self) -> str:
        """direct, ifir, frm or multirate."""
        return self._candidate.structure

    @property
    def L(self) -> int:
        """The model filter's spacing, or a multirate design's factor. 1 for the direct form."""
        return int(self._candidate.L)

    @property
    def cost(self) -> Cost:
        """`multiplies`, `adds` and `operations` per input sample of one channel, and words of `delays`."""
        return cost(self._candidate.stages)

    @property
    def achieved(self) -> Achieved:
        """The `ripple_db`, `attenuation_db`, `alias_db` and `spur_db` of the integer taps."""
        return self._analysis.achieved

    @property
    def estimate(self) -> Resources:
        """The `luts`, `ffs`, `dsps` and `brams` that the core is expected to take."""
        return self._plan.resources

    @cached_property
    def _analysis(self) -> Analysis:
        return analyse(self._plan)

    @cached_property
    def _alternatives(self) -> list[Alternative]:
        return alternatives(self._candidate, None)

    def direct(self, *, status: Status = None) -> "Design | None":
        """The shortest direct form for the same spec and hardware. None if it is too long to design."""
        if not self._direct:
            found = direct_design(self.spec, status)
            self._direct.append(Design(found) if found else None)
        return self._direct[0]

    def taps(self) -> NDArray[np.float64]:
        """The impulse response of the whole filter, at `interpolate` times the input's rate."""
        taps, given = impulse_response(self._candidate.stages), self.spec.wanted.taps
        return np.pad(taps, (0, len(given.values) - len(taps))) if given else taps  # with its last zeros

    def response(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        """The complex gain at `frequencies`, which are in the unit of the spec's sample rate."""
        return response(self._candidate.stages, np.asarray(frequencies, float) / self.spec.fast_rate)

    def model(self) -> Model:
        """A fresh bit-exact model. Its `process(words)` keeps state from block to block."""
        return Model(self._plan)

    def component(self) -> "Component":
        """The core for an Amaranth design, with the streams `i` and `o`, and `last` if there are channels."""
        from ..hdl import Core

        return Core(self._plan)

    def verilog(self) -> str:
        """The text of the core's Verilog file."""
        from ..flow.core_file import core_verilog

        return core_verilog(self._plan)

    def scoreboard(
        self, dut: Any, *, clock: Any = None, reset: Any = None, source: str = "s_axis", sink: str = "m_axis"
    ) -> "Scoreboard":
        """In a cocotb test: watch the core's ports on `dut`, and fail at a word that is not the model's."""
        from ..flow.sim.scoreboard import Scoreboard

        return Scoreboard(self._plan, dut, clock=clock, reset=reset, source=source, sink=sink)

    def save(self, path: PathLike) -> Path:
        """Write the file that `load_design` reads."""
        return write_atomic(Path(path), saved.dumps(self._candidate))

    def to_json(self, *, compare: bool = True) -> dict[str, Any]:
        """What `ifir design --json` prints. Without `compare`, no other design is made or shown."""
        data = facts.design_facts(self._candidate, self._analysis)
        data["warnings"] = list(self._warnings)
        if compare:
            data["alternatives"] = [asdict(each) for each in self._alternatives]
            direct = self.direct()
            data["direct"] = direct and facts.design_facts(direct._candidate, direct._analysis)
            data["direct_taps"] = data["direct"]["taps"] if direct else int(direct_length(self.spec))
        return data

    def summary(self) -> str:
        """The table that `ifir design` prints."""
        return text.design_text(self.spec, self.to_json())

    def plot(self) -> "Figure":
        """The response on the spec's mask, as a Plotly figure."""
        from plotly.graph_objects import Figure

        from ..report.plots.gains import response_figure

        return Figure(response_figure(self.spec, self._candidate.stages, None))

    def _repr_html_(self) -> str:
        from ..report.pages import notebook_summary

        return notebook_summary(self.spec, self.to_json())


def _searched(spec: Spec, status: Status) -> Design:
    return Design(best_design(spec, status), spec)


def design_filter(
    source: PathLike | Spec | None = None, /, *, board: str | None = None, status: Status = None, **keys: Any
) -> Design:
    """Search for the best design. `source` and `keys` are those of `load_spec`.

    `board` sets the target and the clock. `status` is called with a short phrase as each long step starts.
    """
    return _searched(spec_for(source, board, keys), status)


def spec_for(source: PathLike | Spec | None, board: str | None, keys: dict[str, Any]) -> Spec:
    spec = load_spec(source, **keys)
    if not board:
        return spec
    from ..flow.boards import find_board

    adopted = find_board(board).adopt(spec)
    if keys.get("target") and adopted.target != spec.target:
        raise InputError(f"the board {board} has an {adopted.target}, not an {spec.target}; drop the target")
    return adopted


def load_design(path: PathLike, /, *, board: str | None = None, status: Status = None, **keys: Any) -> Design:
    """Read a design.json and check it against its spec, with no search.

    `keys` and `board` override its spec. A new name or new hardware keeps the taps; any other change means
    a new search. So do more `output_bits`, if the taps' spurs then pass their default limit.
    """
    path = Path(path)
    if path.is_dir():
        path /= saved.FILE_NAME
    content = read_text(path, limits.DESIGN_BYTES)
    try:
        candidate = saved.loads(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    old = candidate.plan.spec
    spec = spec_for(old, board, keys)
    changed = [field.name for field in fields(Spec) if getattr(spec, field.name) != getattr(old, field.name)]
    if not changed:
        return Design(candidate)
    if changed == ["name"]:
        return Design(replace(candidate, plan=plan_from_json(spec, candidate.plan.to_json())))
    if all(key == "name" or KEYS[key].table == "hardware" for key in changed) and measure(
        candidate.stages, spec
    ).meets(spec):
        return Design(replace(candidate, plan=make_plan(spec, candidate.stages)))
    return _searched(spec, status)
