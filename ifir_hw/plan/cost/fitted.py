"""What the estimate takes from measurement: for each family, the LUTs that its tools spend on each thing.

`python -m benchmarks.fit_estimate` fits the rows again.
"""

from typing import NamedTuple


class Fitted(NamedTuple):
    """All in LUTs."""

    logic_luts: float  # for a piece of logic that is planned as one four-input LUT
    lone_ff_luts: float  # for a flip-flop that no LUT feeds
    adder_luts: float  # for each bit of an adder; where an operand's bit is constant it may take none
    chain_luts: float  # for a carry chain, beyond its bits
    mux_luts: float  # for each input of a wide multiplexer
    table_luts: float  # for 16 entries of one bit of a ROM


# fmt: off
FITTED = {
    #                    logic  lone FF  adder  chain  mux   table
    "ecp5":       Fitted(1.00,  0.00,    1.00,  3.50,  0.80, 1.50),
    "ice40":      Fitted(1.00,  1.00,    1.00,  0.50,  0.75, 1.80),
    "gowin":      Fitted(1.03,  0.00,    1.00,  2.19,  1.06, 1.51),
    "xc7":        Fitted(0.54,  0.05,    0.85,  0.00,  0.36, 0.81),
    "cyclone-v":  Fitted(1.22,  0.03,    0.94,  0.64,  0.48, 0.53),
    "cyclone-iv": Fitted(1.09,  0.01,    1.00,  0.00,  0.84, 1.51),
}
# fmt: on
FITTED["max-10"] = FITTED["generic"] = FITTED["cyclone-iv"]  # one script counts all three
