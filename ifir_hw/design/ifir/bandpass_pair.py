"""A bandpass with one sharp edge near 0 or 1/2 and one gentle edge, as two filters in a row.

Its band is too wide for any large L. The sharp edge alone is a narrow filter's complement, and the gentle one
takes few taps in direct form.
"""

from dataclasses import replace

from ...spec import Spec
from ...structure import cascade
from ..approx.target import Target
from ..direct import DirectForm
from ..method import Jobs, Method, Solution, meets
from .halving import SuccessiveHalving
from .spacing import LONGEST, layouts

_SHARP, _GENTLE = 0.6, 0.35  # their shares of the ripple


class BandpassPair(Method):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        sides = list(zip(("highpass", "lowpass"), spec.passband, spec.stopband))
        sides.sort(key=lambda side: abs(side[1] - side[2]))
        sharp, gentle = (
            replace(
                spec,
                type=kind,
                passband=(passed,),
                stopband=(stopped,),
                ripple_db=share * spec.wanted.ripple_db,
                attenuation_db=spec.wanted.attenuation_db
                + spec.wanted.ripple_db / 2,  # the other one may lift this stopband
            )
            for (kind, passed, stopped), share in zip(sides, (_SHARP, _GENTLE))
        )
        narrow = Target.of(sharp).complement()
        usable = layouts(narrow) if narrow.length() <= LONGEST else []
        self.direct, self.race = DirectForm(gentle), SuccessiveHalving(sharp, usable) if usable else None
        self.length = Target.of(gentle).length() + min((each.length for each in usable), default=LONGEST)

    def designs(self, level: int, jobs: Jobs) -> list[Solution]:
        sharp = self.race.designs(level, jobs) if self.race else []
        pairs = ((first, second) for second in self.direct.designs(0, jobs) for first in sharp)
        found = [first._replace(stages=cascade(first.stages, second.stages)) for first, second in pairs]
        return [each for each in found if meets(each.stages, self.spec)]

    def failure(self) -> str:
        return self.race.failure() if self.race else self.direct.failure()
