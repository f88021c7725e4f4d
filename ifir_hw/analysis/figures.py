"""The figures that are kept with a design."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ..plan import NoiseSource, Plan
from ..structure import Achieved, measure, passband_delay
from ..structure.aliases import lowest_period
from .sensitivity import AtWordLength, coefficient_bits, sensitivity
from .uses import figures_of_use


@dataclass(frozen=True)
class Analysis:
    """The figures of one plan, all from its integer taps.

    `delay` is the least and the most group delay in the passbands, in input samples. `period` is the number
    of distinct impulse responses: the sample period of the slowest stage, counted at the filter's rate.
    """

    plan: Plan = field(repr=False)
    achieved: Achieved
    delay: tuple[float, float]
    period: int
    coefficient_bits: int

    @property
    def shift_variant(self) -> bool:
        return self.period > 1

    @property
    def noise(self) -> tuple[NoiseSource, ...]:
        """What each rounding adds at the output, in output LSB."""
        return self.plan.noise

    @property
    def noise_rms(self) -> float:
        return self.plan.noise_rms

    @cached_property
    def sensitivity(self) -> tuple[AtWordLength, ...]:
        """The response against coefficient bits. The last point is the design itself."""
        return sensitivity(self.plan.stages, self.plan.spec)

    def to_json(self, sensitivity: bool = True) -> dict[str, Any]:
        """Plain data, rounded so that its bytes do not depend on the last bits of a machine's FFT."""
        achieved, wanted = self.achieved, self.plan.spec.wanted
        data = {
            "ripple_db": achieved.ripple_db if wanted.passbands else None,
            "attenuation_db": achieved.attenuation_db if wanted.stopbands else None,
            "each_ripple_db": achieved.each_ripple_db,
            "each_attenuation_db": achieved.each_attenuation_db,
            "alias_db": achieved.alias_db,
            "spur_db": achieved.spur_db,
            "tap_error_db": achieved.tap_error_db,
            "tap_shift": wanted.taps.shift if wanted.taps and wanted.taps.integers else None,
            **figures_of_use(self.plan.spec, self.plan.stages, achieved),
            "shift_variant": self.shift_variant,
            "noise_rms": self.noise_rms,
            "noise": [{"label": one.label, "rms": one.rms, "mean": one.mean} for one in self.noise],
            "coefficient_bits": self.coefficient_bits,
        }
        if sensitivity:
            data["sensitivity"] = [asdict(point) for point in self.sensitivity]
        return {**_rounded(data), "delay": list(self.delay)}


def analyse(plan: Plan) -> Analysis:
    """Measure `plan`. A design and its direct form are each analysed alone, and shown side by side."""
    stages, spec = plan.stages, plan.spec
    return Analysis(
        plan,
        measure(stages, spec),
        passband_delay(stages, spec),
        lowest_period(stages),
        coefficient_bits(stages),
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
