"""What goes with a core into other tools: examples, a plain testbench, a FuseSoC file and the taps."""

from .write import write_vendor_files

__all__ = ["write_vendor_files"]
