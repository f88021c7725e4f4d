"""An iCEBreaker with a PDM microphone on PMOD 1A."""

from amaranth.build import Attrs, Pins, Resource, Subsignal
from amaranth_boards.icebreaker import ICEBreakerPlatform

PMOD_1A = ("pmod", 0)


class Microphone(ICEBreakerPlatform):
    baud = 1_000_000
    resources = (
        *ICEBreakerPlatform.resources,
        Resource(
            "pdm_microphone",
            0,
            Subsignal("clk", Pins("1", dir="o", conn=PMOD_1A)),
            Subsignal("data", Pins("2", dir="i", conn=PMOD_1A)),
            Attrs(IO_STANDARD="SB_LVCMOS"),
        ),
    )
