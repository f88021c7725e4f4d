"""Rabiner and Crochiere's narrow filter, decimators, interpolators, and rate changes by a fraction.

Every design is a chain of cheap stages between a port and a low rate, and a model filter at that rate. The
code sees each chain as a decimator. An interpolator is its transpose, and has the same response.

`routing` chooses the factors, `rate_stages` designs each stage, `model_filter` the last filter, `tree` puts
them together, and `finalists` leads the way through these.
"""

from .finalists import usable_factors
from .method import Multirate, SingleRate

__all__ = ["Multirate", "SingleRate", "usable_factors"]
