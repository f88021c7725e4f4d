"""From a spec to the best core: every method that applies, at each effort in turn."""

from collections.abc import Callable
from dataclasses import replace

from ...errors import DesignError
from ...spec import Spec
from ...system.workers import WorkerPool, cores
from ..approx.target import Target
from ..direct import DirectForm
from ..method import EFFORTS, Jobs
from .methods import methods
from .ranking import Candidate, Ranking

_MOST_CORES = 8  # a search has no more long jobs than this at a time


def best_candidate(spec: Spec, *, progress: Callable[[str], None] | None = None) -> Candidate:
    """The best design that `spec` allows, by its objective. `progress` hears a short phrase now and then.

    Each effort does the work of those below it first and keeps their winner, so more is never worse.
    """
    ways, last = methods(spec), EFFORTS.index(spec.effort)
    shared = last > 0 and spec.L is None and len(ways) + (spec.structure in ("ifir", "frm")) > 1
    helpers = min(cores(), _MOST_CORES) - 1 if shared else 0
    with WorkerPool(helpers, preload=__name__) as workers:
        jobs = Jobs(workers, progress or (lambda phrase: None))
        contest = Ranking(spec, jobs)
        if spec.minimize == "delay" and isinstance(ways[0], DirectForm):
            contest.enter(ways[0].designs(0, jobs), 0)
            if contest.leader and contest.leader.plan.fits:  # nothing has less delay than the shortest filter
                return contest.leader
        for level in range(len(EFFORTS)):
            contest.enter([each for way in ways for each in way.designs(level, jobs)], level)
            if level >= (
                last if contest.leader else max(last, 1)
            ):  # a quick search tries harder before it fails
                break
        if contest.leader is None:
            raise contest.refusal or DesignError(ways[0].failure())
    return contest.leader


def direct_form(spec: Spec) -> Candidate | None:
    """The shortest direct form on the same hardware, or None if it is too long to design or to plan."""
    try:
        return best_candidate(
            replace(spec, structure="direct", L=None, interpolator="auto", model=None, effort="quick")
        )
    except DesignError:
        return None


def direct_length(spec: Spec) -> int:
    """Kaiser's estimate of the direct form's taps."""
    return Target.of(spec).length()
