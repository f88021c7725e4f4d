"""A whole core: the tree cut into blocks, the streams between them, and its two ends."""
