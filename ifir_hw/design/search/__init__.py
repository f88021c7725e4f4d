"""Which methods run, for how long, and which of their designs wins."""
