"""The response against the word length of the coefficients, as Neuvo, Dong and Mitra compare structures."""

from dataclasses import dataclass, replace

from ..errors import DesignError
from ..spec import Spec
from ..structure import Cascade, Fir, Stage, Sum, leaves, measure

_MOST_POINTS = 17
_FEWEST_BITS = 2


@dataclass(frozen=True)
class AtWordLength:
    """What is left with coefficients of `bits`. Aliases and images count against `attenuation_db`."""

    bits: int
    ripple_db: float
    attenuation_db: float
    meets: bool
    tap_error_db: float | None = None


def coefficient_bits(stage: Stage) -> int:
    """The width of the widest designed coefficient, sign included. Shift-add sections have none."""
    return max((_width(leaf) for leaf in leaves(stage) if isinstance(leaf, Fir)), default=0)


def sensitivity(stage: Stage, spec: Spec) -> tuple[AtWordLength, ...]:
    """`stage` with its coefficients rounded to a rising number of bits, and last as it is."""
    widest = coefficient_bits(stage)
    step = 1 + max(widest - _FEWEST_BITS, 0) // _MOST_POINTS
    points = []
    for bits in range(widest, min(widest, _FEWEST_BITS) - 1, -step):
        try:
            achieved = measure(narrowed(stage, bits), spec)
        except DesignError:
            break  # a very long filter has lost so much that its ripples are too many to visit
        worst = replace(achieved, stopband=max(achieved.stopband, achieved.alias))
        points.append(
            AtWordLength(
                bits, achieved.ripple_db, worst.attenuation_db, achieved.meets(spec), achieved.tap_error_db
            )
        )
        if achieved.passband_low < 0.1 or (achieved.tap_error or 0) > 0.9:
            break  # it is no longer a filter
    return tuple(reversed(points))


def narrowed(stage: Stage, bits: int) -> Stage:
    """`stage` with each designed subfilter rounded to `bits`, on a scale that its own largest tap fills."""
    if isinstance(stage, Cascade):
        return Cascade(tuple(narrowed(part, bits) for part in stage.stages))
    if isinstance(stage, Sum):
        return Sum(tuple(narrowed(branch, bits) for branch in stage.branches), stage.signs)
    if not isinstance(stage, Fir) or (lost := _width(stage) - bits) <= 0:
        return stage
    # Magnitudes are rounded, so that antisymmetric taps stay so.
    sizes = (min((abs(tap) + (1 << lost - 1)) >> lost, (1 << bits - 1) - 1) for tap in stage.taps)
    taps = tuple(-size if tap < 0 else size for tap, size in zip(stage.taps, sizes))
    return Fir(taps, stage.shift - lost, stage.spacing)


def _width(fir: Fir) -> int:
    return max(abs(tap) for tap in fir.taps).bit_length() + 1
