"""The two tails. A lower one is analysed negated, and shown to people in its own sign."""

from typing import Any, NamedTuple


class Side(NamedTuple):
    """A tail's sign, and its words for those that describe an upper tail."""

    sign: float
    above: str
    below: str
    high: str
    low: str
    largest: str
    maximum: str
    maxima: str
    at_least: str
    exceed: str
    exceeded: str
    top: str
    up: str

    def own(self, levels: Any) -> Any:
        """Turn levels as analysed into the data's own sign, or back. It never gives −0."""
        return 0.0 + self.sign * levels


_UPPER = Side(
    1.0, "above", "below", "high", "low", "largest", "maximum", "maxima", "at least", "pass",
    "passed", "top", "up",
)  # fmt: skip
_LOWER = Side(
    -1.0, "below", "above", "low", "high", "lowest", "minimum", "minima", "at most", "fall below",
    "fell below", "bottom", "down",
)  # fmt: skip


def side_of(negated: bool) -> Side:
    """Return the lower tail's sign and words if the values are negated, or else the upper's."""
    return _LOWER if negated else _UPPER
