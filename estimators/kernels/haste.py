"""How coarse the shortcuts of A_T may be, and how far they can then put a round.

The bounds are not proved: they cover the errors seen on four laws, with k from 100 to 200,000
and m up to k^0.9. A slip of ε moves the log-likelihood by less than ε, and every u by less
than ε/k.
"""

import math

from estimators.kernels.bernstein import FINEST_TABLE
from estimators.kernels.jit import inline


@inline
def node_fineness(k: int, m: int) -> float:
    """The dearer an exact round, the rarer the need for one must be."""
    return max(k / 200 * (1 + m / 1000), 1.0) ** 0.2


@inline
def table_fineness(k: int, m: int) -> float:
    """At the same fineness, the table would be far more exact than the nodes."""
    return max(0.75 * node_fineness(k, m), 1.0)


@inline
def table_slip(k: int, fineness: float) -> float:
    return 1.2e-6 * math.sqrt(k) / min(fineness, FINEST_TABLE) ** 5


@inline
def node_slip(k: int, m: int) -> float:
    return (0.1 / (10 + m) + 1e-5 * math.sqrt(k)) / node_fineness(k, m) ** 5


@inline
def slip_per_gain(pareto: bool, k: int) -> float:
    """Of a last Newton step, for each unit of the gain that it promised."""
    return 0.3 if pareto else math.sqrt(math.sqrt(k))
