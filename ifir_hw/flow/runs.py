"""What the bench is told to play. It is pickled for the simulator, which then needs no model and no scipy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..spec.ports import Port

Words = NDArray[np.int64]

PACE_FRACTION = 24  # binary places of `Run.pace`
NEVER = 2**62


@dataclass(frozen=True, kw_only=True)
class Run:
    """A reset of one clock, then `words` in and `expected` out. Both are whole beats of port words."""

    words: Words
    expected: Words
    by_bus: bool = False  # through cocotbext-axi, not the harness's player
    stall: int = 0  # both sides stall at random, for up to this many clocks: one less than a power of two
    pace: int = 0  # clocks from each beat to the next, none of which may be refused; 0 for full speed
    causes: Words | None = None  # with a `pace`: the input beat that makes each output beat due
    block_after: int = NEVER  # after this many beats, the output is held back until the core takes no more
    cut: int = NEVER  # the clock at which the run is cut short, for the next run's reset


@dataclass(frozen=True)
class Scenario:
    name: str
    runs: tuple[Run, ...]


@dataclass(frozen=True, kw_only=True)
class Script:
    """The scenarios, and what the core promises."""

    scenarios: tuple[Scenario, ...]
    input_port: Port
    output_port: Port
    latency: int
    clear_clocks: int
    patience: int  # clocks of silence after which the core has nothing more to give
    clocks: int  # about how long it all takes


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How one scenario went. `problem` is None if it passed."""

    name: str
    samples: int
    mismatches: int
    problem: str | None
