"""A change of sample rate, as a fraction in its lowest terms."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Rate:
    """`up` output samples for each `down` input samples.

    Time is counted in samples of the rate `up` times the input's, at which the filter is defined. An input
    sample lasts `up` of them, and an output sample `down`.
    """

    up: int = 1
    down: int = 1

    @classmethod
    def of(cls, ratio: Fraction) -> "Rate":
        return cls(ratio.numerator, ratio.denominator)

    def __str__(self) -> str:
        return f"{self.up}/{self.down}"

    @property
    def ratio(self) -> Fraction:
        """Output samples for each input sample."""
        return Fraction(self.up, self.down)

    @property
    def changes(self) -> bool:
        return self.up != self.down

    @property
    def fractional(self) -> bool:
        """Whether neither side's rate is a whole multiple of the other's."""
        return self.up > 1 and self.down > 1

    @property
    def fast_period(self) -> int:
        """The sample period of the faster side."""
        return min(self.up, self.down)

    @property
    def slow_period(self) -> int:
        """The sample period of the slower side."""
        return max(self.up, self.down)

    def outputs(self, inputs: int) -> int:
        """How many output samples are due once `inputs` samples have come."""
        return -(-inputs * self.up // self.down)

    def inputs(self, outputs: int) -> int:
        """The fewest input samples that give `outputs` output samples."""
        return (outputs - 1) * self.down // self.up + 1 if outputs else 0
