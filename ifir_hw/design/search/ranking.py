"""Which of the designs that meet the spec wins: the likely ones are planned, and ranked by the objective."""

import math
from dataclasses import dataclass, replace
from functools import partial

from ...errors import DesignError
from ...plan import Plan, plan_below, rough_area
from ...spec import Spec
from ...structure import Stage, cost, measure, passband_delay, span
from ..approx.target import Target
from ..method import Jobs, Solution

# How many designs each effort plans in full: of the likeliest at one clock per word, and at each other pace.
_PLANNED = ((3, 1), (10, 3), (24, 6))
_ROUGH = 1.6  # the rough area is trusted to tell designs apart that differ by more than this
_ALIKE = 1.08  # and designs of one structure, by more than this
_OUTCLASSED = 1.4  # more effort on one kind of design gains less than this
_OUTCLASSED_AT_ONE_L = 1.1  # or than this, where L is given and so leaves it few choices
_OVERFULL = 3  # no core fits whose three shares add up to more


@dataclass(frozen=True)
class Candidate:
    """A design whose integers meet the spec, and its plan on the device. The direct form has L = 1."""

    structure: str
    L: int
    stages: Stage
    plan: Plan


class Ranking:
    """Plans the designs that could win, and keeps the one that leads."""

    def __init__(self, spec: Spec, jobs: Jobs) -> None:
        self.spec, self.jobs = spec, jobs
        self.leader: Candidate | None = None
        self.refusal: DesignError | None = None
        self.rough: dict[Solution, float] = {}
        self.least: dict[str, float] = {}  # the least area of each structure that has been planned

    def enter(self, found: list[Solution], level: int) -> None:
        spec, new = self.spec, [each for each in dict.fromkeys(found) if each not in self.rough]
        prompt = [each for each in new if span(each.stages) < Target.of(spec).longest]
        new = prompt if prompt or self.leader else new
        self.rough |= {each: rough_area(spec, each.stages) for each in new}
        if spec.minimize == "area":
            first = self._likeliest(new, *_PLANNED[level])
            self._plan(first)
            new = [each for each in new if each not in first]
        # The other objectives need no plan, and if nothing fits yet, a design that looked worse may.
        figures = {each: _figure(spec, each.stages) for each in new}
        spare = _PLANNED[level][0] + 1
        for each in sorted(new, key=lambda each: (figures[each], self.rough[each])):
            if self.leader is not None:
                misfit, figure, _ = self._rank(self.leader)
                if not misfit and (figures[each], self.rough[each]) >= (figure, self._tie()):
                    break
                if misfit and self.rough[each] > min(max(_OVERFULL / 2, min(self.rough.values())), _OVERFULL):
                    continue
                if not (spare := spare - 1):
                    break
            self._plan([each])
        self.jobs.outclassed.update(filter(self._outclassed, found))

    def _outclassed(self, solution: Solution) -> bool:
        """Whether a core that fits is so much better that no design like `solution` will beat it."""
        if self.leader is None or self._rank(self.leader)[0] or solution not in self.rough:
            return False
        if self.spec.minimize == "area":
            if solution.structure in self.least and self.least[solution.structure] >= self._outclassing:
                return True
            return self.rough[solution] > _OUTCLASSED * min(self.rough.values())
        return _figure(self.spec, solution.stages) > _OUTCLASSED * self._rank(self.leader)[1]

    def _tie(self) -> float:
        """The rough area below which a design as good as the leader by its figure is still worth a plan."""
        assert self.leader is not None
        return 0 if self.spec.minimize == "area" else rough_area(self.spec, self.leader.stages)

    def _likeliest(self, found: list[Solution], most: int, each_pace: int) -> list[Solution]:
        """Those that look smallest at this clock or at any slower one, so that more clocks lose none."""
        spec, clocks = self.spec, self.spec.clocks_per_word / self.spec.interpolate
        bar = _ROUGH * min(self.rough.values(), default=0)
        near = [each for each in found if self.rough[each] <= bar]
        if bar > _ROUGH * _OVERFULL:
            return [each for each in near if self.rough[each] * _ROUGH <= bar][:1]
        chosen = sorted(found, key=self.rough.__getitem__)[: most if clocks < 8 else each_pace]
        chosen = [each for each in chosen if self.rough[each] <= _ALIKE * self._least_rough(each.structure)]
        for power in range(min(int(clocks).bit_length(), 12) if clocks > 1 else 0):
            slower = replace(spec, clock=spec.fast_rate * spec.channels * 2**power)
            chosen += sorted(found, key=lambda each: rough_area(slower, each.stages))[:each_pace]
        if clocks >= 8:  # an engine's area jumps with each RAM, at lengths that only a plan knows
            chosen += sorted(near, key=lambda each: cost(each.stages).delays)[: each_pace + 1]
        # Multirate designs are few, and differ in ways that only a plan sees, such as a last RAM that fits.
        near = [each for each in found if self.rough[each] < math.inf] if spec.rate.changes else near
        return [each for each in near if each in chosen or each.structure in ("direct", "multirate")]

    def _least_rough(self, structure: str) -> float:
        return min(area for each, area in self.rough.items() if each.structure == structure)

    def _plan(self, found: list[Solution]) -> None:
        """The likeliest first, in batches that double, so that each is bounded by the leader so far."""
        waiting, size = sorted(found, key=self.rough.__getitem__), 1
        while (batch := waiting[:size]) and not self.is_settled:
            ceilings = list(map(self._ceiling, batch))
            work = [partial(_plan, self.spec, each.stages, most) for each, most in zip(batch, ceilings)]
            for each, most, plan in zip(batch, ceilings, self.jobs.run("planning the hardware", work)):
                if isinstance(plan, DesignError):
                    self.refusal = plan
                    continue
                area = plan.area if plan else most
                self.least[each.structure] = min(area, self.least.get(each.structure, math.inf))
                if plan:
                    self.leader = min(filter(None, (self.leader, Candidate(*each, plan))), key=self._rank)
            waiting, size = waiting[size:], len(found) - len(waiting) + size

    @property
    def is_settled(self) -> bool:
        """Whether, at a given L, other taps would gain next to nothing. A thorough search goes on."""
        spec = self.spec
        may_stop = spec.L is not None and spec.minimize == "area" and spec.effort != "thorough"
        return may_stop and self.leader is not None and self.leader.plan.has_one_ram_engine

    @property
    def _outclassing(self) -> float:
        """The area from which a whole structure is out of the running."""
        margin = _OUTCLASSED_AT_ONE_L if self.spec.L else _OUTCLASSED
        return margin * self.leader.plan.area if self.leader else math.inf

    def _ceiling(self, solution: Solution) -> float:
        """The area from which a plan is of no interest. It is higher until its structure has come near."""
        if self.spec.minimize != "area" or not (self.leader and self.leader.plan.fits):
            return math.inf
        is_near = self.least.get(solution.structure, math.inf) < self._outclassing
        return self.leader.plan.area if is_near else self._outclassing

    def _rank(self, candidate: Candidate) -> tuple[bool, float, float]:
        fits = candidate.plan.fits or self.spec.minimize == "operations"
        return not fits, _figure(self.spec, candidate.stages) if fits else math.inf, candidate.plan.area


def _plan(spec: Spec, stages: Stage, ceiling: float) -> Plan | DesignError | None:
    try:
        plan = plan_below(spec, stages, ceiling)
    except DesignError as error:
        return error
    # A method may have worked to a variant of the spec, so the spec itself has the last word.
    if plan and (misses := measure(stages, spec).misses(spec)):
        return DesignError(f"no design that was found meets the spec: {'; '.join(misses)}")
    return plan


def _figure(spec: Spec, stages: Stage) -> float:
    """The objective, as far as it does not need a plan."""
    if spec.minimize == "operations":
        return cost(stages).operations
    if spec.minimize == "delay":
        return round(passband_delay(stages, spec)[1], 2)
    return 0
