"""What each rounding mode does to a whole number, and which roundings leave the output as it is."""

from typing import Any, TypeVar

from numpy.typing import NDArray

from ...spec import Spec
from ...structure import Round

Whole = TypeVar("Whole", int, NDArray[Any])

# A value that is rounded to odd, with this many bits to spare, later rounds as the exact value would: the
# first bit says which half of a step it lies in, and the second whether it is a tie.
GUARD_BITS = 2


def round_off(values: Whole, drop: int, mode: str) -> Whole:
    """`values` / 2^drop as whole numbers, for a `drop` of 1 or more.

    `mode` is "floor", "half-up", "even" (to the nearest, ties to even) or "odd" (floor, with the last bit set
    if anything was lost).
    """
    half, lost_bits = 1 << drop - 1, (1 << drop) - 1
    match mode:
        case "floor":
            return values >> drop
        case "half-up":
            return (values + half) >> drop
        case "even":  # a tie carries only into an odd result
            return (values + (half - 1) + (values >> drop & 1)) >> drop
        case "odd":  # any lost bit carries into the last one that is kept
            return (values | (values & lost_bits) + lost_bits) >> drop
    raise ValueError(f"unknown rounding mode {mode}")


def changes_no_word(rounding: Round, spec: Spec) -> bool:
    """Whether the output's words are the same with `rounding` just before the output's own, and without."""
    output = Round(spec.output_bits - 1, spec.rounding)
    return rounding == output or (
        rounding.mode == "odd" and rounding.fraction >= output.fraction + GUARD_BITS
    )
