"""What a user should hear about a design that meets its spec, but may not be what they meant."""

import math

from ..spec import Spec

_USUAL_GAINS = (0.6, 2.5)  # given taps with a peak gain outside these were probably scaled for another use


def warnings(spec: Spec, asked: Spec) -> list[str]:
    """`spec` is the design's own, and `asked` the one that was searched for."""
    return [text for text in (_spurs(spec, asked), _gain_of_taps(spec)) if text]


def _spurs(spec: Spec, asked: Spec) -> str | None:
    if spec.spur_db == asked.spur_db:
        return None
    return (
        f"no core without spurs fits the {spec.target}, so this one is multirate: a passband tone leaves it "
        f"with spurs up to {spec.spur_db:g} dB below the tone. The saved spec records spur_db = "
        f"{spec.spur_db:g}. Set that to accept them, or choose a larger target"
    )


def _gain_of_taps(spec: Spec) -> str | None:
    """A `gain_db` or a `tap_shift` shows that the gain was chosen, and bands have checked it."""
    taps = spec.wanted.taps
    if not taps or not spec.taps or spec.gain_db or spec.tap_shift is not None or spec.bands:
        return None
    peak = float(taps.spectrum.max()) / spec.rate.up
    if _USUAL_GAINS[0] <= peak <= _USUAL_GAINS[1]:
        return None
    decibels = 20 * math.log10(peak)
    if peak > 1:
        effect = f"a tone above {1 / peak:.2g} of full scale overloads the output"
    else:
        effect = "the output is that much weaker than the input"
    cause = f" once interpolate = {spec.rate.up} has divided it" * (spec.rate.up > 1)
    return (
        f"the taps have a peak gain of {decibels:+.1f} dB{cause}, so {effect}. "
        f"For a gain of 1, set gain_db = {-decibels:.2f}"
    )
