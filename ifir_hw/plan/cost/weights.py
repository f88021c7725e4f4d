"""The prices at which to plan a core again, given what it took at the last ones.

Each part of a core is chosen on its own, by a weighted sum of its resources. The area is not such a sum, and
the device and the spare blocks set limits on the whole. So the planner tries a few weights.
"""

from ...devices import Resources
from ...spec import Spec
from .area import excess
from .fabric import EVEN_WEIGHTS

_RESOURCES = ("LUTs", "flip-flops", "DSP blocks", "block RAMs")
_MOST_TRIES = 5  # each costs one more partition
_SCARCITY = 3  # what a resource's price is multiplied by when there is too little of it
_LUTS_FIRST, _FLIP_FLOPS_FIRST = (0.9, 0.1), (0.2, 0.8)
_LOPSIDED = 1.2  # with the two logic shares any nearer, trading one for the other gains under a percent
_LEAST_SAVING = 30  # in LUTs: the first price of spare blocks that have run out
_NEVER = 1e8  # in LUTs: a price that no block is worth


def next_weights(weights: tuple[float, ...], used: Resources, spec: Spec, tries: int) -> tuple[float, ...]:
    """`weights` themselves if no others are worth a try.

    What is lacking gets dearer. So do spare blocks that are all taken, as the first stages may have taken
    those that a later one has more use for. Otherwise only the larger logic share counts, so it weighs more.
    """
    lacking, device = excess(used, spec), spec.device
    spare = (None, None, spec.spare_dsps, spec.spare_rams)
    amounts = (used.luts, used.ffs, used.dsps, used.brams)

    def dearer(weight: float, name: str, amount: float, free: int | None) -> float:
        if tries >= _MOST_TRIES:
            return _NEVER if free is not None and amount > free else weight
        if free and amount >= free:
            return max(_LEAST_SAVING, weight * _SCARCITY)
        return weight * _SCARCITY if name in lacking else weight

    raised = tuple(map(dearer, weights, _RESOURCES, amounts, spare))
    if lacking or device.family.cell_holds_ff or weights[:2] != EVEN_WEIGHTS[:2]:
        return raised
    lut_share, ff_share = used.luts / device.luts, used.ffs / device.ffs
    if max(lut_share, ff_share) < _LOPSIDED * min(lut_share, ff_share):
        return raised
    return (*(_LUTS_FIRST if lut_share > ff_share else _FLIP_FLOPS_FIRST), *weights[2:])
