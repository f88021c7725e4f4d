"""An elaborated Amaranth design as modules of nets with exact widths."""
