"""What a tree's integer taps achieve, and how that compares with what is wanted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..spec import Spec

_TINY = 1e-300
_TURNS = {
    1j: "a differentiator's, which leads by 90 degrees",
    -1j: "a Hilbert transformer's, which lags by 90 degrees after a whole delay",
}


def _decibels_down(gain: float) -> float:
    return -20 * math.log10(max(gain, _TINY))


def _ripple_db(low: float, high: float) -> float:
    return _decibels_down(low) - _decibels_down(high)


@dataclass(frozen=True)
class Achieved:
    """Linear gains. Those in passbands are shares of the gain that is wanted there, so 1 is perfect."""

    passband_low: float
    passband_high: float
    stopband: float
    peak: float  # anywhere
    alias: float = 0.0  # from any tone to another frequency
    inner_alias: float = 0.0  # the same, without what a change of the overall rate folds
    spur: float = 0.0  # from a passband tone to another frequency
    each_passband: tuple[tuple[float, float], ...] = ()  # the lowest and the highest share
    each_stopband: tuple[float, ...] = ()
    phase_kept: bool = True
    tap_error: float | None = None  # from the response of the given taps, as a share of its peak
    level: float = 1.0  # the spec's overall gain, below which attenuation is counted
    spur_level: float = 1.0  # likewise, for spurs

    @property
    def ripple_db(self) -> float:
        """From peak to peak, in the passband that has most."""
        return max(self.each_ripple_db, default=_ripple_db(self.passband_low, self.passband_high))

    @property
    def each_ripple_db(self) -> list[float]:
        return [_ripple_db(low, high) for low, high in self.each_passband]

    @property
    def each_attenuation_db(self) -> list[float]:
        return [_decibels_down(gain / self.level) for gain in self.each_stopband]

    @property
    def tap_error_db(self) -> float | None:
        """How far below its peak the response errs from that of the given taps. None if it does not."""
        return _decibels_down(self.tap_error) if self.tap_error else None

    @property
    def attenuation_db(self) -> float:
        """In the stopband that has least. Infinite if there is no stopband."""
        return _decibels_down(self.stopband / self.level) if self.stopband else math.inf

    @property
    def alias_db(self) -> float | None:
        """How far down the worst alias or image is. None for a single-rate filter, which has none."""
        return _decibels_down(self.alias / self.level) if self.alias else None

    @property
    def spur_db(self) -> float | None:
        """How far below a passband tone its worst alias or image is. None if it has none."""
        return _decibels_down(self.spur / self.spur_level) if self.spur else None

    def error(self, spec: Spec) -> float:
        """The worst deviation as a multiple of what `spec` allows: at most 1 if the spec is met."""
        return max((error for error, _ in self._checks(spec)), default=0)

    def meets(self, spec: Spec) -> bool:
        return not self.misses(spec)

    def misses(self, spec: Spec) -> list[str]:
        """Where and by how much `spec` is missed: a phrase for each limit that is passed."""
        return [phrase for error, phrase in self._checks(spec) if not error <= 1]

    def _checks(self, spec: Spec) -> Iterator[tuple[float, str]]:
        """Each deviation as a multiple of what is allowed, and what to say if that is above 1."""
        wanted, level = spec.wanted, self.level
        for band, (low, high) in zip(wanted.passbands, self.each_passband):
            off = f"{_signed(low)} to {_signed(high)} dB off"
            allowed = f"{_signed(1 - band.deviation)} to {_signed(1 + band.deviation)} dB is allowed"
            error = max(high - 1, 1 - low) / band.deviation
            yield error, f"the passband {_where(spec, band.edges)} is {off}, and {allowed}"
        for stopband, gain in zip(wanted.stopbands, self.each_stopband):
            short = _short(gain / level, stopband.limit / level)
            yield gain / stopband.limit, f"the stopband {_where(spec, stopband.edges)} is {short}"
        if wanted.passbands:
            over = (self.peak / wanted.ceiling - 1) * (1 + 1 / wanted.deviation)  # in units of the deviation
            yield (
                1 + over,
                f"the gain peaks at {_signed(self.peak)} dB, and {_signed(wanted.ceiling)} dB is allowed",
            )
            # What a change of the overall rate folds has the limit of the stopband that it comes from.
            loosest = max((band.limit for band in wanted.stopbands), default=wanted.alias)
            error, gain, limit = max(
                (gain / limit, gain, limit)
                for gain, limit in ((self.inner_alias, wanted.alias), (self.alias, loosest))
            )
            yield error, f"an alias or image is {_short(gain / level, limit / level)}"
        if wanted.passbands and wanted.spur < wanted.alias:
            short = _short(self.spur / self.spur_level, wanted.spur / self.spur_level)
            yield self.spur / wanted.spur, f"a spur of a passband tone is {short}"
        if not self.phase_kept:
            yield math.inf, f"the phase is not {_TURNS.get(wanted.turn, wanted.phase)}"
        if wanted.taps and self.tap_error:
            limit = _TINY if wanted.taps.integers else wanted.taps.tolerance or math.inf
            yield self.tap_error / limit, "they are not the given taps"


def _where(spec: Spec, edges: tuple[float, float]) -> str:
    low, high = (spec.frequency(edge * spec.fast_rate) for edge in edges)
    return f"from {low} to {high}"


def _signed(gain: float) -> str:
    return f"{-_decibels_down(gain):+.3g}"


def _short(gain: float, limit: float) -> str:
    got, asked = _decibels_down(gain), _decibels_down(limit)
    return f"{got:.2f} dB down, {asked - got:.3g} dB short of {asked:.4g} dB"
