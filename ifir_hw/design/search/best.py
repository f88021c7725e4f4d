"""From a spec to the best core: every method that applies, at each effort in turn."""

from collections.abc import Callable
from dataclasses import replace

from ...errors import DesignError
from ...plan import plan_from_json, reordered
from ...spec import Spec
from ...system.workers import WorkerPool, cores
from ..approx.target import Target
from ..direct import DirectForm, UserTaps
from ..method import EFFORTS, Jobs
from .methods import methods
from .ranking import Candidate, Ranking
from .spurs import allowing_spurs, limits_spurs_by_default, with_its_spurs

_MOST_CORES = 8  # a search has no more long jobs than this at a time
_SLOW_TAPS = 1000  # of the direct form: a search for a shorter one is over before more processes are up
_REORDERING_GAIN = 1.05  # a leader of a lower effort that is this near may win once its stages are reordered


Progress = Callable[[str], None] | None


def best_candidate(spec: Spec, *, progress: Progress = None) -> Candidate:
    """The best design that `spec` allows, by its objective. `progress` hears a short phrase now and then.

    If only the default limit on spurs keeps every core from fitting the device, the result is a core with
    spurs, and its spec has their figure as `spur_db`.
    """
    try:
        best = _search(spec, progress)
    except DesignError:
        if fallback := _fitting_with_spurs(spec, progress):
            return fallback
        raise
    if best.plan.fits or spec.minimize == "operations":
        return best
    return _fitting_with_spurs(spec, progress) or best


def _fitting_with_spurs(spec: Spec, progress: Progress) -> Candidate | None:
    if not limits_spurs_by_default(spec):
        return None
    try:
        found = _search(allowing_spurs(spec), progress)
    except DesignError:
        return None
    if not found.plan.fits:
        return None
    return replace(found, plan=plan_from_json(with_its_spurs(spec, found.stages), found.plan.to_json()))


def _search(spec: Spec, progress: Progress) -> Candidate:
    """Each effort does the work of those below it first and keeps their winner, so more is never worse."""
    ways = [UserTaps(spec)] if spec.wanted.taps else methods(spec)
    effort = EFFORTS.index(spec.effort)
    slow = effort > 1 or spec.minimize == "operations" or direct_length(spec) > _SLOW_TAPS
    parallel = slow and effort > 0 and spec.L is None and len(ways) + (spec.structure in ("ifir", "frm")) > 1
    with WorkerPool(min(cores(), _MOST_CORES) - 1 if parallel else 0, preload=__name__) as workers:
        jobs = Jobs(workers, progress or (lambda phrase: None))
        ranking = Ranking(spec, jobs)
        if spec.minimize == "delay" and isinstance(ways[0], DirectForm):
            ranking.enter(ways[0].designs(0, jobs), 0)
            if ranking.leader and ranking.leader.plan.fits:  # nothing has less delay than the shortest filter
                return ranking.leader
        leaders: list[Candidate] = []
        for level in range(len(EFFORTS)):
            ranking.enter([each for way in ways for each in way.designs(level, jobs)], level)
            if spec.minimize == "area" and ranking.leader and ranking.leader not in leaders:
                leaders.append(ranking.leader)
            last = effort if ranking.leader else max(effort, 1)  # a quick search tries harder before it fails
            if level >= last or ranking.is_settled:
                break
        if ranking.leader is None:
            raise ranking.refusal or DesignError(ways[0].failure())
    near = [each for each in leaders if each.plan.area <= _REORDERING_GAIN * ranking.leader.plan.area]
    improved = [replace(each, plan=reordered(each.plan)) for each in reversed(near) if each.plan.fits]
    return min(improved, key=lambda each: each.plan.area, default=ranking.leader)


def direct_spec(spec: Spec) -> Spec:
    """The spec of the direct form that a design of `spec` is compared with."""
    return replace(spec, structure="direct", L=None, interpolator="auto", model=None, effort="quick")


def direct_form(spec: Spec) -> Candidate | None:
    """The shortest direct form on the same hardware, or None if it is too long to design or to plan."""
    try:
        return best_candidate(direct_spec(spec))
    except DesignError:
        return None


def direct_length(spec: Spec) -> int:
    """The direct form's taps: those given, or Kaiser's estimate."""
    return len(spec.wanted.taps.values) if spec.wanted.taps else Target.of(spec).length()
