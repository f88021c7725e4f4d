"""Making another clock from a board's oscillator, with the PLL of each family."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Instance, Module, Signal
from amaranth.lib import io

from ...devices import Device
from ...errors import InputError

TOLERANCE = 0.005

# In these packages a pin belongs to the only PLL, which then must take its clock straight from that pad.
_ICE40_PLL_PADS = {("SG48", "35"), ("UWG30", "B3"), ("TQ144", "49")}
_ICE40_WITHOUT_PLL = ("VQ100", "CM36", "CM49", "QN84", "CB81", "SWG16TR", "QN32")


@dataclass(frozen=True)
class Pll:
    """frequency = oscillator / divide * multiply / post. The VCO runs at `post` times that."""

    family: str
    oscillator: float
    divide: int
    multiply: int
    post: int

    @property
    def frequency(self) -> float:
        return self.oscillator / self.divide * self.multiply / self.post

    def place(self, m: Module, platform: Any, clock: Signal, locked: Signal) -> None:
        """Add the PLL to `m`, fed by the platform's oscillator."""
        port = platform.request(platform.default_clk, dir="-")
        pad = isinstance(port, io.SingleEndedPort) and (platform.package.upper(), port.io.metadata[0].name)
        if self.family == "ice40" and pad in _ICE40_PLL_PADS:
            m.submodules.pll = self._ice40("SB_PLL40_PAD", clock, locked, i_PACKAGEPIN=port.io)
            return
        m.submodules.oscillator = source = io.Buffer("i", port)
        if self.family == "ice40":
            m.submodules.pll = self._ice40("SB_PLL40_CORE", clock, locked, i_REFERENCECLK=source.i)
        elif self.family == "ecp5":
            m.submodules.pll = self._ecp5(source.i, clock, locked)
        elif self.family == "gowin":
            m.submodules.pll = self._gowin(source.i, clock, locked, platform.family)
        else:
            unbuffered = Signal()
            m.submodules.pll = self._xc7(source.i, unbuffered, locked)
            m.submodules.pll_buffer = Instance("BUFG", i_I=unbuffered, o_O=clock)

    def _ice40(self, cell: str, clock: Signal, locked: Signal, **source: Any) -> Instance:
        detector_mhz = self.oscillator / self.divide / 1e6
        return Instance(
            cell,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.divide - 1,
            p_DIVF=self.multiply - 1,
            p_DIVQ=self.post.bit_length() - 1,
            p_FILTER_RANGE=1 + sum(detector_mhz >= edge for edge in (17, 26, 44, 66, 101)),
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
            **source,
        )

    def _ecp5(self, source: Signal, clock: Signal, locked: Signal) -> Instance:
        """CLKOP closes the loop and CLKOS gives the clock, so that each has a divider of its own."""
        feedback = Signal()
        return Instance(
            "EHXPLLL",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.divide,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.multiply,
            p_CLKOP_CPHASE=self.multiply - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.post,
            p_CLKOS_CPHASE=self.post - 1,
            i_CLKI=source,
            i_CLKFB=feedback,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=feedback,
            o_CLKOS=clock,
            o_LOCK=locked,
        )

    def _gowin(self, source: Signal, clock: Signal, locked: Signal, chip: str) -> Instance:
        return Instance(
            "rPLL",
            p_DEVICE=chip,
            p_FCLKIN=f"{self.oscillator / 1e6:g}",
            p_IDIV_SEL=self.divide - 1,
            p_FBDIV_SEL=self.multiply // self.post - 1,
            p_ODIV_SEL=self.post,
            i_CLKIN=source,
            i_CLKFB=0,
            i_RESET=0,
            i_RESET_P=0,
            o_CLKOUT=clock,
            o_LOCK=locked,
        )

    def _xc7(self, source: Signal, clock: Signal, locked: Signal) -> Instance:
        feedback = Signal()
        return Instance(
            "PLLE2_BASE",
            p_CLKIN1_PERIOD=1e9 / self.oscillator,
            p_DIVCLK_DIVIDE=self.divide,
            p_CLKFBOUT_MULT=self.multiply,
            p_CLKOUT0_DIVIDE=self.post,
            i_CLKIN1=source,
            i_CLKFBIN=feedback,
            i_RST=0,
            i_PWRDWN=0,
            o_CLKFBOUT=feedback,
            o_CLKOUT0=clock,
            o_LOCKED=locked,
        )


@dataclass(frozen=True, kw_only=True)
class _Limits:
    """The ranges of a PLL. Frequencies are in MHz, for the slowest speed grade."""

    detector: tuple[float, float]
    vco: tuple[float, float]
    output: tuple[float, float]
    divides: range
    posts: range | tuple[int, ...]
    multiplies: Callable[[int], range]  # for a `post`


def _gowin_limits(vco: tuple[float, float], output: tuple[float, float]) -> _Limits:
    return _Limits(
        detector=(3, 400),
        vco=vco,
        output=output,
        divides=range(1, 65),
        posts=(2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128),
        multiplies=lambda post: range(post, 65 * post, post),  # the loop includes the post divider
    )


# By device, or else by family.
_LIMITS = {
    "ice40": _Limits(
        detector=(10, 133),
        vco=(533, 1066),
        output=(16, 275),
        divides=range(1, 17),
        posts=(2, 4, 8, 16, 32, 64),
        multiplies=lambda _: range(1, 129),
    ),
    # These are the data sheet's. `ecppll` has the lowest detector and output frequencies the other way round.
    "ecp5": _Limits(
        detector=(10, 400),
        vco=(400, 800),
        output=(3.125, 400),
        divides=range(1, 129),
        posts=range(1, 129),
        multiplies=lambda _: range(1, 129),
    ),
    "gw1n-1": _gowin_limits(vco=(400, 900), output=(3.125, 450)),
    "gw1n-9": _gowin_limits(vco=(400, 1200), output=(3.125, 600)),
    "gw2a-18": _gowin_limits(vco=(500, 1250), output=(3.90625, 625)),
    "xc7": _Limits(
        detector=(19, 450),
        vco=(800, 1600),
        output=(6.25, 464),  # the upper one is the global buffer's
        divides=range(1, 57),
        posts=range(1, 129),
        multiplies=lambda _: range(2, 65),
    ),
}


def _settings(family: str, limits: _Limits, oscillator: float) -> Iterator[Pll]:
    def within(mhz: float, bounds: tuple[float, float]) -> bool:
        return bounds[0] <= mhz <= bounds[1]

    for divide in limits.divides:
        detector = oscillator / 1e6 / divide
        if not within(detector, limits.detector):
            continue
        for post in limits.posts:
            for multiply in limits.multiplies(post):
                vco = detector * multiply
                if within(vco, limits.vco) and within(vco / post, limits.output):
                    yield Pll(family, oscillator, divide, multiply, post)


def find_pll(board: str, platform: Any, device: Device, wanted: float) -> Pll:
    """The setting nearest to `wanted` hertz; of equals, the one with the fastest phase detector."""
    oscillator, family = platform.default_clk_frequency, device.family.name
    limits = _LIMITS.get(device.name) or _LIMITS.get(family)
    usable = (platform.default_clk, 0) in platform.resources  # not an oscillator on the chip
    usable &= not (family == "ice40" and platform.package.upper() in _ICE40_WITHOUT_PLL)
    settings = list(_settings(family, limits, oscillator)) if limits and usable else []
    best = min(settings, key=lambda pll: (round(abs(pll.frequency - wanted)), pll.divide), default=None)
    if best and abs(best.frequency / wanted - 1) <= TOLERANCE:
        return best
    below = max((pll.frequency for pll in settings if pll.frequency < wanted), default=0)
    above = min((pll.frequency for pll in settings if pll.frequency > wanted), default=0)
    near = " or ".join(f"{frequency / 1e6:.6g} MHz" for frequency in (below, above) if frequency)
    cause = "its PLL cannot make" if settings else "no PLL that can turn it into"
    if limits is None:
        cause = f"ifir cannot set up a {family} PLL to make"
    raise InputError(
        f"{board} has a {oscillator / 1e6:g} MHz clock, and {cause} the spec's {wanted / 1e6:g} MHz. "
        f"Leave `clock` out{f', or set it to {near}' if near else ''}."
    )
