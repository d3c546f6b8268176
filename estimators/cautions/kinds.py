"""A caution, the one table of its kinds, and a check that may raise one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Caution:
    """Something that may spoil the estimates. `fix` holds the settings that deal with it."""

    kind: str
    message: str
    fix: dict[str, Any] | None = None


@dataclass(frozen=True)
class Check:
    """The outcome of a test of the record. `passed` is None if the record cannot tell."""

    p_value: float
    passed: bool | None
    meaning: str
    caution: Caution | None = None

    @classmethod
    def untested(cls, why: str) -> "Check":
        return cls(math.nan, None, why)

    def explained(self) -> "Check":
        """Return a failed check that raises no caution of its own, since another covers it."""
        found = self.meaning.partition(". ")[0].rstrip(".")
        meaning = f"{found}. Another warning gives the likely cause."
        return replace(self, meaning=meaning, caution=None)


def spelt(level: float, digits: int = 3) -> str:
    """Return a level for a message, to so many significant digits."""
    return f"{float(f'{level:.{digits}g}'):,.12g}".replace("-", "−").replace("inf", "∞")


@dataclass(frozen=True)
class Kind:
    rank: int
    """Lower for a larger effect on the answer."""
    fix_label: str = "Apply"
    bears_on_answer: bool = True
    misread: bool = False
    """Whether it usually means that the wrong values are being analysed."""


KINDS = {
    "column": Kind(5, "Use this column", misread=True),
    "sheet": Kind(6, misread=True),
    "other-dates": Kind(6, "Use those dates", misread=True),
    "duration-names": Kind(6),
    "idle-setting": Kind(7, "Clear it"),
    "axis": Kind(8),
    "rates": Kind(9, misread=True),
    "missing-code": Kind(10, "Treat as missing", misread=True),
    "prices": Kind(11, "Use losses", misread=True),
    "other-tail": Kind(12, "Use the lower tail", misread=True),
    "running-total": Kind(13, "Use each step's amount", misread=True),
    "pooled": Kind(14, "Keep one", misread=True),
    "repeats": Kind(15, "Combine the rows", misread=True),
    "copies": Kind(15, misread=True),
    "counts": Kind(16, "Use the counts", misread=True),
    "intensities": Kind(16, "They are intensities"),
    "filtered-series": Kind(16, "Keep all, and split it"),
    "disorder": Kind(17),
    "split": Kind(17),
    "dropped": Kind(18),
    "unsettled": Kind(19, "Keep the earlier years"),
    "cut-off": Kind(20, "Keep them"),
    "all-censored": Kind(21),
    "flags": Kind(22, "Use the flags"),
    "reserves": Kind(22, "Develop them instead"),
    "limit-column": Kind(23, "Use the limits"),
    "cap": Kind(24, "Treat as censored"),
    "upper-bounds": Kind(25, "Use the values above"),
    "top-misfit": Kind(26),
    "lone-value": Kind(26),
    "two-populations": Kind(26),
    "cross-check": Kind(27),
    "effects-misfit": Kind(27),
    "unlike": Kind(27),
    "history-conflict": Kind(27),
    "threshold-column": Kind(30, "Use the deductibles"),
    "step": Kind(31),
    "trend": Kind(31, "Allow for the trend"),
    "uneven-trend": Kind(32),
    "volatility": Kind(33, "Allow for volatility"),
    "regulated": Kind(34),
    "uneven-seasons": Kind(35),
    "stacked": Kind(40, "Keep one", misread=True),
    "bunches": Kind(41, "Combine them into events"),
    "clustered": Kind(41, "Treat as a series in time"),
    "persistence": Kind(42),
    "uneven-parts": Kind(42),
    "disagreement": Kind(42),
    "few-exceedances": Kind(43),
    "few-levels": Kind(44),
    "accumulated": Kind(45),
    "beyond-record": Kind(51),
    "history-unused": Kind(52),
    "rough": Kind(53),
    "fit-status": Kind(54),
    "years": Kind(55, "Use these years"),
    "missing-years": Kind(59, "Treat as a list of events"),
    "irregular": Kind(60, "Treat as gaps"),
    "historic-peaks": Kind(61, "Use them as history"),
    "flagged": Kind(65, "Keep them"),
    "undated": Kind(70, "Skip those rows", misread=True),
    "unused-dates": Kind(70, "Use these dates"),
    "duplicate-dates": Kind(71),
    # The automatic answer spreads ties itself.
    "rounded": Kind(90, "Spread ties", bears_on_answer=False),
}
_UNLISTED = Kind(50)


def kind_of(caution: Caution) -> Kind:
    return KINDS.get(caution.kind, _UNLISTED)


def ranked(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """Return the cautions once each, in the order of their effect on the answer."""
    distinct = {(caution.kind, caution.message): caution for caution in cautions}
    return tuple(sorted(distinct.values(), key=lambda caution: kind_of(caution).rank))


def fix_label(caution: Caution) -> str:
    """Return the words on the button that applies a caution's fix."""
    return kind_of(caution).fix_label


def bears_on_answer(caution: Caution) -> bool:
    return kind_of(caution).bears_on_answer
