"""Channels side by side: a block for one word at a time, built once for each lane.

Each copy filters channels of its own, so the copies together store no more than one block would.
"""

import math
from dataclasses import replace

from ...spec.ports import ROUNDING
from ..beats import Beat
from ..block import Block, BlockRequest


def copy_counts(request: BlockRequest) -> list[int]:
    """The numbers of copies that share out the channels evenly and keep the pace, fewest first."""
    channels, least = request.spec.channels, math.ceil((1 - ROUNDING) / request.fastest_clocks)
    return [count for count in range(least, channels + 1) if channels % count == 0]


def one_copy(request: BlockRequest, count: int) -> BlockRequest:
    """What each of `count` copies has to do."""
    if count == 1:
        return request
    spec = replace(request.spec, channels=request.spec.channels // count)
    return replace(request, spec=spec, clocks=request.clocks * count, fabric=request.fabric.shared_by(count))


def copies_of(block: Block, count: int) -> Block:
    if count == 1:
        return block
    return replace(block, takes=Beat(1, count), gives=Beat(1, count), resources=block.resources * count)
