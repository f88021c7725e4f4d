"""When each part of an instruction takes effect. The program is laid out by it, and the hardware built.

An instruction is fetched, its address is worked out, its word is read and added, each in a slot of its own.
A slot lasts one clock, or two where program and samples lie in one RAM and take turns at its read port.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class InstructionTiming:
    """The registers on an instruction's way. Times are in slots."""

    one_ram: bool  # the program lies behind the samples
    buffers: int  # behind each memory's own register, for a fast clock; with one RAM, at most 1
    address: int  # from an instruction to its address
    product: int  # through a multiplier

    @property
    def slot_clocks(self) -> int:
        return 2 if self.one_ram else 1

    @property
    def fetch(self) -> int:
        """From the program counter to its instruction, and so the instructions that run after a branch."""
        return (not self.one_ram) + self.buffers

    @property
    def code_lag(self) -> int:
        """From an instruction to the arithmetic on its word, whose code therefore stands this much later."""
        return self.address + self.fetch * (not self.one_ram)

    @property
    def store_lag(self) -> int:
        """From a sum's last instruction to the one that stores it: the only slot in which it is whole."""
        return 1 if self.one_ram else 2 + self.buffers + self.product
