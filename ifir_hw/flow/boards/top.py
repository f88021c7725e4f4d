"""The top level for one board: its clock, its reset and its pins around the shell."""

from typing import Any

from amaranth.hdl import ClockDomain, ClockSignal, Elaboratable, Module, ResetSignal, Signal
from amaranth.lib import cdc, io

from ...errors import InputError
from ...plan import Plan
from .catalog import Board
from .microphone import RESOURCE, microphone_divisor
from .protocol import BAUD_RATES
from .shell import Shell

FAST_UARTS = ("icebreaker", "ulx3s", "arty-a7")  # an FTDI bridge, wired straight to the FPGA
BAUD_ERROR = 0.02
LEAST_CLOCKS_PER_BIT = 8
BUFFER_IN_RAM, BUFFER_IN_LOGIC = 512, 8  # bytes
SETTLING = 20e-6  # seconds; an iCE40's RAMs read as zeros at first


class Top(Elaboratable):
    """`clock` is the core's, in hertz. `baud` is None if there is no serial link."""

    def __init__(self, plan: Plan, board: Board) -> None:
        self.plan, self.board, self.pll = plan, board, board.pll(plan.spec)
        self.clock = self.pll.frequency if self.pll else board.clock
        usual = max(BAUD_RATES) if board.name.startswith(FAST_UARTS) else min(BAUD_RATES)
        fastest = getattr(board.platform, "baud", usual)
        rates = [baud for baud in BAUD_RATES if baud <= fastest]
        self.baud = next((baud for baud in rates if board.has_uart and _reaches(self.clock, baud)), None)
        self.microphone_divisor = None
        if plan.spec.input_port.coding == "pdm" and (RESOURCE, 0) in board.platform().resources:
            clocks_per_bit = round(self.clock / self.baud) if self.baud else None
            self.microphone_divisor = microphone_divisor(plan.spec, clocks_per_bit)

    def elaborate(self, platform: Any) -> Module:
        m, board = Module(), self.board
        if self.pll:
            self._clock_from_pll(m, platform)
        # The buffer hides the round trip over USB, if a block RAM can be spared for it.
        spare = self.plan.spec.memory != "logic" and self.plan.resources.brams + 2 <= board.device.brams
        m.submodules.shell = shell = Shell(
            self.plan,
            clock=self.clock,
            baud=self.baud,
            buffer=BUFFER_IN_RAM if spare else BUFFER_IN_LOGIC,
            microphone_divisor=self.microphone_divisor,
        )
        if board.led:
            port = platform.request(*board.led, dir="-")
            m.submodules.led = led = io.Buffer("o", getattr(port, "g", port))
            m.d.comb += led.o.eq(shell.led)
        if self.baud:
            uart = platform.request("uart", 0, dir="-")
            m.submodules.rx = rx = io.Buffer("i", uart.rx)
            m.submodules.tx = tx = io.Buffer("o", uart.tx)
            m.d.comb += [shell.rx.eq(rx.i), tx.o.eq(shell.tx)]
        if self.microphone_divisor:
            pins = platform.request(RESOURCE, 0, dir="-")
            if not (hasattr(pins, "clk") and hasattr(pins, "data")):
                raise InputError(f"the `{RESOURCE}` of {board.name} needs the subsignals `clk` and `data`.")
            m.submodules.pdm_clock = pdm_clock = io.Buffer("o", pins.clk)
            m.submodules.pdm_data = pdm_data = io.Buffer("i", pins.data)
            m.d.comb += [pdm_clock.o.eq(shell.pdm_clock), shell.pdm_data.eq(pdm_data.i)]
        return m

    def _clock_from_pll(self, m: Module, platform: Any) -> None:
        """Without a PLL, the platform makes the clock domain and its reset."""
        assert self.pll
        clock, locked, pressed = Signal(), Signal(), Signal()
        self.pll.place(m, platform, clock, locked)
        if platform.default_rst:
            m.submodules.button = button = io.Buffer("i", platform.request(platform.default_rst, dir="-"))
            m.d.comb += pressed.eq(button.i)
        m.domains += [ClockDomain("sync"), ClockDomain("waking")]
        m.submodules.wake = cdc.ResetSynchronizer(~locked | pressed, domain="waking")
        timer = Signal(int(SETTLING * self.clock).bit_length() + 1)
        with m.If(~timer[-1]):
            m.d.waking += timer.eq(timer + 1)
        m.d.comb += [ClockSignal("waking").eq(clock), ClockSignal().eq(clock), ResetSignal().eq(~timer[-1])]


def _reaches(clock: float, baud: int) -> bool:
    divisor = round(clock / baud)
    return divisor >= LEAST_CLOCKS_PER_BIT and abs(clock / divisor / baud - 1) <= BAUD_ERROR
