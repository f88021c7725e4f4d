"""From the stages of a block to the nodes of its pipeline."""
