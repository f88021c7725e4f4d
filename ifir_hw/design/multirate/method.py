"""Multirate design as a method of the search, and a single-rate filter beside a rate change as another."""

import math
from dataclasses import replace

from ...errors import DesignError, InputError
from ...spec import Spec
from ...structure import Down, Up, cascade
from ..ifir import applicable
from ..method import Jobs, Method, Solution, meets
from .finalists import Designer


class Multirate(Method):
    """Chains of rate changes. If the spec can have none, making it raises the error that says why.

    It is `optional` where other methods compete, and then stops once their designs outclass its own.
    """

    def __init__(self, spec: Spec, optional: bool = False) -> None:
        super().__init__(spec)
        self.designer, self.optional = Designer(spec), optional
        self.found: list[Solution] = []

    @classmethod
    def if_possible(cls, spec: Spec) -> list[Method]:
        try:
            return [cls(spec, optional=True)]
        except (DesignError, InputError):
            return []

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        structure = self.spec.structure
        outclassed = self.optional and self.found and jobs.outclassed.issuperset(self.found)
        if level and (structure == "direct" or outclassed):
            return []
        jobs.progress("searching multirate designs")
        name = "multirate" if structure == "auto" else structure
        found = [Solution(name, L, stages) for L, stages in self.designer.finalists(level)]
        new, self.found = [each for each in found if each not in self.found], found
        return new

    def failure(self) -> str:
        return self.designer.failure()


class SingleRate(Method):
    """An IFIR at the faster rate, followed by `Down` or preceded by `Up`.

    It serves passbands that no one Nyquist zone holds, such as a bandstop's. The rate can then only change in
    one step.
    """

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        at_fast_rate = replace(
            spec,
            sample_rate=spec.fast_rate,
            interpolate=1,
            decimate=1,
            gain_db=spec.gain_db + 20 * math.log10(spec.rate.up),  # stuffing with zeros loses that much
            structure="ifir",
        )
        self.methods = applicable.possible_methods(at_fast_rate)

    @staticmethod
    def applies(spec: Spec) -> bool:
        whole_factor = spec.rate.changes and not spec.rate.fractional
        free = spec.structure in ("auto", "ifir") and spec.L is None
        return whole_factor and free and len(spec.wanted.passbands) > 1

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        up, down = self.spec.rate.up, self.spec.rate.down
        found = [
            each._replace(stages=cascade(Up(up), each.stages) if up > 1 else cascade(each.stages, Down(down)))
            for method in self.methods
            for each in method.designs(level, jobs)
        ]
        return [each for each in found if meets(each.stages, self.spec)]

    def failure(self) -> str:
        return self.methods[0].failure()
