"""Printing an elaborated core as Verilog."""
