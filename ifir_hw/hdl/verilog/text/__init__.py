"""A netlist as lines of Verilog."""
