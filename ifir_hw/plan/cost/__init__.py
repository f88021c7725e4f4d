"""Every price in LUTs, flip-flops, DSP blocks and RAM."""
