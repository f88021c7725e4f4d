"""How long a family's logic takes, so that a core has the registers that its clock needs and no more.

The figures include routing. They are those of nextpnr's slowest speed grade, rounded up.
"""

from typing import NamedTuple

from ...devices import Device
from ...spec import Spec

_SLOWEST_REAL_CLOCK = 1e6  # a smaller figure may be in kHz, in MHz or in cycles per sample


class Speed(NamedTuple):
    """Delays in nanoseconds."""

    register_ns: float  # a register's clock to output, and the next one's setup
    ram_ns: float  # what a block RAM's read data comes later than a register's
    dsp_ns: float  # through a DSP block
    lut_ns: float  # through one LUT
    chain_ns: float  # into a carry chain and out of it
    carry_ns: float  # along one bit of it
    block_ns: float = 0  # the shortest period that block RAM and DSP blocks reach, where logic is much faster

    def adder_ns(self, bits: float) -> float:
        return self.chain_ns + self.carry_ns * bits


_SLOWEST = Speed(register_ns=4, ram_ns=1.5, dsp_ns=10, lut_ns=3.6, chain_ns=5.5, carry_ns=0.35)

# By the start of the device's name.
_SPEEDS = {
    "ice40-up": _SLOWEST,
    "ice40-lp": Speed(register_ns=2.2, ram_ns=2.5, dsp_ns=10, lut_ns=2.2, chain_ns=3.2, carry_ns=0.23),
    "ice40-hx": Speed(register_ns=1.5, ram_ns=1.7, dsp_ns=10, lut_ns=1.5, chain_ns=2.2, carry_ns=0.16),
    "ecp5": Speed(
        register_ns=1, ram_ns=5.5, dsp_ns=5.5, lut_ns=1.3, chain_ns=2.4, carry_ns=0.04, block_ns=6.8
    ),
    "gw": Speed(register_ns=2, ram_ns=3.5, dsp_ns=8, lut_ns=2.6, chain_ns=4, carry_ns=0.07),
    "xc7": Speed(register_ns=1, ram_ns=2.5, dsp_ns=4.5, lut_ns=1, chain_ns=2, carry_ns=0.04),
}


def speed_of(device: Device) -> Speed:
    """A device that is not listed is taken to be as slow as the slowest that is."""
    return next((speed for start, speed in _SPEEDS.items() if device.name.startswith(start)), _SLOWEST)


def clock_period(spec: Spec) -> float | None:
    """In nanoseconds. None if the spec does not say, so that the core has to be as fast as it can."""
    if spec.clock is None or spec.sample_rate == 1 or spec.clock < _SLOWEST_REAL_CLOCK:
        return None
    return 1e9 / spec.clock
