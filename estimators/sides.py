"""The two tails. A lower one is analysed negated, and shown to people in its own sign."""

from typing import Any, NamedTuple, Protocol, Self, TypeVar


class HasLevels(Protocol):
    def mirrored(self) -> Self: ...


_Result = TypeVar("_Result", bound=HasLevels)


class Side(NamedTuple):
    """A tail's sign and words. Each word's field is named for the upper tail's, its default."""

    sign: float = 1.0
    above: str = "above"
    below: str = "below"
    high: str = "high"
    low: str = "low"
    largest: str = "largest"
    maximum: str = "maximum"
    maxima: str = "maxima"
    at_least: str = "at least"
    exceed: str = "pass"
    exceeded: str = "passed"
    top: str = "top"
    up: str = "up"
    down: str = "down"
    upper: str = "upper"
    peak: str = "peak"
    under: str = "under"
    exceeding: str = "exceeding"
    excess: str = "excess"
    greater: str = ">"

    @property
    def negated(self) -> bool:
        return self.sign < 0

    def own(self, levels: Any) -> Any:
        """Turn levels as analysed into the data's own sign, or back. It never gives −0."""
        return 0.0 + self.sign * levels

    def turned(self, result: _Result) -> _Result:
        """Do the same to an estimate, a table or anything else that can be mirrored."""
        return result.mirrored() if self.negated else result


UPPER = Side()
LOWER = Side(
    sign=-1.0, above="below", below="above", high="low", low="high", largest="lowest",
    maximum="minimum", maxima="minima", at_least="at most", exceed="fall below",
    exceeded="fell below", top="bottom", up="down", down="up", upper="lower", peak="low",
    under="over", exceeding="falling below", excess="deficit", greater="<",
)  # fmt: skip


def side_of(negated: bool) -> Side:
    """Return the lower tail's sign and words if the values are negated, or else the upper's."""
    return LOWER if negated else UPPER
