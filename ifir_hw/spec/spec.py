"""The filter, the hardware and the search that the user asks for."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..devices import TARGETS, Device
from .forms.bands import BandSpec
from .forms.recipes import Window
from .forms.response import bands_of, wanted_of
from .ports import Port, fewest_lanes
from .rate import Rate
from .wanted import Interval, Wanted

_UNITS = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))


@dataclass(frozen=True, kw_only=True)
class Spec:
    """Every key of a spec file. Frequencies are in the unit of `sample_rate`.

    `load_spec` makes one from values as people type them, and checks it. Files are read by then, so that a
    saved design stands alone. The rest of the package reads the response from `wanted`, the change of rate
    from `rate`, and the words from `input_port` and `output_port`.
    """

    name: str = "ifir"
    type: str | None = None
    sample_rate: float = 1
    passband: tuple[float, ...] = ()
    stopband: tuple[float, ...] = ()
    ripple_db: float | tuple[float, ...] | None = None
    attenuation_db: float | tuple[float, ...] | None = None
    band: tuple[BandSpec, ...] = ()
    compensate_cic: tuple[int, ...] = ()
    taps: tuple[float, ...] | None = None
    tap_shift: int | None = None
    tolerance_db: float | None = None
    cutoff: tuple[float, ...] = ()  # of a windowed filter; with a `transition`, it has become the edges
    length: int | None = None
    window: Window | None = None
    symbol_rate: float | None = None
    rolloff: float | None = None
    span: float | None = None
    gain_db: float = 0
    phase: str = "linear"
    spur_db: float | None = None
    decimate: int = 1
    interpolate: int = 1

    input_bits: int = 16
    output_bits: int = 16
    input_format: str = "signed"
    output_format: str = "signed"
    channels: int = 1
    input_lanes: int | None = None
    output_lanes: int | None = None
    clock: float | None = None
    target: str = "ecp5-25f"
    multipliers: str = "auto"
    memory: str = "auto"
    spare_dsps: int | None = None
    spare_rams: int | None = None
    rounding: str = "even"
    overflow: str = "saturate"

    structure: str = "auto"
    interpolator: str = "auto"
    L: int | None = None
    model: tuple[float, ...] | None = None
    minimize: str = "area"
    effort: str = "normal"

    @cached_property
    def wanted(self) -> Wanted:
        return wanted_of(self)

    @property
    def bands(self) -> tuple[BandSpec, ...]:
        """The bands in the user's units, for display. A shape has them too; taps alone and recipes do not."""
        return bands_of(self)

    @property
    def exact(self) -> bool:
        """Whether the output has to be the exact sum, rounded once."""
        return self.wanted.taps is not None and self.wanted.taps.integers is not None

    @cached_property
    def rate(self) -> Rate:
        return Rate.of(Fraction(self.interpolate, self.decimate))

    @property
    def output_rate(self) -> float:
        return self.sample_rate * self.interpolate / self.decimate

    @property
    def fast_rate(self) -> float:
        """The rate at which the filter is defined: the input's, times `interpolate`."""
        return self.sample_rate * self.interpolate

    @property
    def word_rate(self) -> float:
        """Words in a second on the faster side."""
        return max(self.sample_rate, self.output_rate) * self.channels

    @property
    def clocks_per_word(self) -> float:
        """Clocks from one input word to the next at the spec's pace. With lanes it may be below 1.

        With no `clock`, the busier side moves a beat on every clock.
        """
        if self.clock is None:
            clocks = max(Fraction(1, self.input_lanes or 1), self.rate.ratio / (self.output_lanes or 1))
            return int(clocks) if clocks.denominator == 1 else float(clocks)
        return self.clock / (self.sample_rate * self.channels)

    @property
    def core_clock(self) -> float:
        """`clock`, or else the slowest that keeps the spec's pace."""
        return self.clock or self.clocks_per_word * self.sample_rate * self.channels

    @property
    def clocks_per_output_word(self) -> float:
        return self.clocks_per_word * self.decimate / self.interpolate

    @cached_property
    def input_port(self) -> Port:
        lanes = self.input_lanes or fewest_lanes(1 / self.clocks_per_word, self.channels)
        return Port(self.input_bits, self.input_format, lanes, self.channels)

    @cached_property
    def output_port(self) -> Port:
        lanes = self.output_lanes or fewest_lanes(1 / self.clocks_per_output_word, self.channels)
        return Port(self.output_bits, self.output_format, lanes, self.channels)

    @property
    def device(self) -> Device:
        return TARGETS[self.target]

    @property
    def passbands(self) -> tuple[Interval, ...]:
        """In cycles per sample at `fast_rate`. Taps alone have their main band here."""
        return self.wanted.passed

    @property
    def stopbands(self) -> tuple[Interval, ...]:
        """In cycles per sample at `fast_rate`."""
        return self.wanted.stopped

    @property
    def transition(self) -> float:
        """The width of the narrowest transition band, in cycles per sample at `fast_rate`."""
        return self.wanted.transition

    @property
    def dp(self) -> float:
        """The tightest deviation of a passband."""
        return self.wanted.deviation

    @property
    def ds(self) -> float:
        """The tightest limit on a stopband's gain."""
        return self.wanted.limit

    def unit(self, value: float) -> tuple[float, str]:
        """The size and name of the unit that suits a frequency. It has no name if there is no sample rate."""
        if self.sample_rate == 1:
            return 1, ""
        return next(((size, name) for size, name in _UNITS if value >= size), (1, "Hz"))

    def frequency(self, value: float) -> str:
        """A frequency in the user's unit, for display."""
        size, name = self.unit(value)
        return f"{value / size:.8g} {name}".rstrip()
