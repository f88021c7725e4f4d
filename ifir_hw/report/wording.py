"""A spec in words: the filter, and the hardware."""

from ..spec import Spec
from ..spec.forms.bands import BandSpec
from ..spec.ports import Port
from .outline import counted

_MOST_BANDS_LISTED = 3
_CODINGS = {"signed": "bits", "unsigned": "bits of offset binary"}


def filter_line(spec: Spec) -> str:
    parts = _response(spec)
    if spec.taps is not None and spec.bands:
        parts.insert(0, _given_taps(spec))
    if spec.compensate_cic:
        order, factor, *_ = spec.compensate_cic
        parts.append(f"flattening a CIC filter of order {order} and factor {factor}")
    if spec.gain_db:
        parts.append(f"with a gain of {spec.gain_db:g} dB")
    if spec.sample_rate != 1:
        parts.append(f"sampled at {spec.frequency(spec.sample_rate)}")
    elif spec.type or spec.bands:
        parts.append("in cycles per sample")
    return ", ".join([*parts, *_rate_change(spec)])


def _response(spec: Spec) -> list[str]:
    phase = "minimum-phase " * (spec.phase == "minimum")
    if spec.band:
        passed = [band for band in spec.band if band.ripple_db is not None]
        stopped = [band for band in spec.band if band.ripple_db is None]
        return [
            phase + _bands(spec, "passband", passed),
            *[_bands(spec, "stopband", stopped)] * bool(stopped),
        ]
    if spec.symbol_rate:
        return [
            f"{spec.type} pulse",
            f"symbol rate {spec.frequency(spec.symbol_rate)}",
            f"roll-off {spec.rolloff:g}",
            f"{counted(spec.span or 0, 'symbol')} long",
        ]
    if spec.length:
        window = spec.window or "hamming"
        name = window if isinstance(window, str) else f"{window[0]} ({', '.join(map(str, window[1:]))})"
        return [f"{spec.type} of {spec.length} taps", *_edges(spec, "cutoff", spec.cutoff), f"{name} window"]
    if not spec.type:
        return [_given_taps(spec)]
    return [
        phase + ("Hilbert transformer" if spec.type == "hilbert" else spec.type),
        *_edges(spec, "passband edge", spec.passband),
        *_edges(spec, "stopband edge", spec.stopband),
    ]


def _edges(spec: Spec, name: str, edges: tuple[float, ...]) -> list[str]:
    return [f"{name}{'s' * (len(edges) > 1)} {' and '.join(map(spec.frequency, edges))}"] if edges else []


def band_range(spec: Spec, band: BandSpec) -> str:
    low, high = map(spec.frequency, band.edges)
    number, _, unit = low.partition(" ")
    return f"{number if not band.edges[0] or high.endswith(f' {unit}') else low} to {high}"


def _bands(spec: Spec, name: str, bands: list[BandSpec]) -> str:
    if len(bands) > _MOST_BANDS_LISTED:
        return counted(len(bands), name)
    has_gains = any(decibels for band in bands for _, decibels in band.points)
    ranges = (band_range(spec, band) + _gain(band) * has_gains for band in bands)
    return f"{name}{'s' * (len(bands) > 1)} {' and '.join(ranges)}"


def _gain(band: BandSpec) -> str:
    levels = {decibels for _, decibels in band.points}
    return " along a curve" if len(levels) > 1 else f" at {min(levels):g} dB"


def _given_taps(spec: Spec) -> str:
    taps = spec.wanted.taps
    assert taps
    scale = f", each a whole number {'over' if taps.shift >= 0 else 'times'} 2^{abs(taps.shift)}"
    return counted(len(taps.values), "given tap") + scale * bool(taps.integers)


def _rate_change(spec: Spec) -> list[str]:
    if spec.rate.fractional:
        return [
            f"resampled by {spec.rate}" + f" to {spec.frequency(spec.output_rate)}" * (spec.sample_rate != 1)
        ]
    if spec.rate.down > 1:
        return [f"decimated by {spec.rate.down}"]
    return [f"interpolated by {spec.rate.up}"] if spec.rate.up > 1 else []


def hardware_line(spec: Spec) -> str:
    if spec.clocks_per_word < 1:
        pace = counted(1 / spec.clocks_per_word, "input word") + " per clock"
    else:
        pace = counted(spec.clocks_per_word, "clock") + " per input word"
    if spec.clock and spec.sample_rate != 1:
        pace += f" at {spec.frequency(spec.clock)}"
    sides = _port(spec.input_port, "in"), _port(spec.output_port, "out")
    return ", ".join([spec.target, *sides, counted(spec.channels, "channel"), pace])


def _port(port: Port, way: str) -> str:
    word = "PDM" if port.coding == "pdm" else f"{port.bits} {_CODINGS[port.coding]}"
    return f"{word} {way}" + f" on {port.lanes} lanes" * (port.lanes > 1)
