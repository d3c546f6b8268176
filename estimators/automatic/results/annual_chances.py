"""The table that agencies publish: levels by their chance of being passed in a year."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.automatic.draws import Draws, checked_chances
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import joined
from estimators.automatic.results.other_laws import LawFit
from estimators.automatic.results.tail import figure
from estimators.errors import InputError
from estimators.timing.maxima import FEWEST_YEARS

if TYPE_CHECKING:
    import pandas as pd

CHANCES = (0.5, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002)
_NEEDS_YEARS = "An annual chance needs the length of the record. Give dates, or years."
_NO_MAXIMA = (
    f"The GEV, Gumbel, log-Pearson III and generalised logistic do not apply: they need the "
    f"extremes of {FEWEST_YEARS} complete years that can be compared."
)


def level_at_chance(answer: Any, chance: ArrayLike) -> Estimate:
    """Return the answer's level that a year passes with this chance."""
    chances = checked_chances(chance)
    if not answer.per_year:
        raise InputError(_NEEDS_YEARS)
    if answer.clusters and answer.count != "events":
        raise InputError(
            "The answer has no annual chance while it counts observations, since one event then "
            "counts several times. Count events."
        )
    if np.any(chances >= (most := answer.yearly_chance(1 / answer.per_year))):
        raise InputError(
            f"The answer has levels only for chances below {most:.1%}, which is that of a year "
            "with any event."
        )
    events = answer.events

    def note(found: Estimate) -> str:
        return events.reach.about_level(chances / answer.per_year, found.value, found)

    return figure(events.fit, answer.level, Draws.annual_chance_level, chances, note=note)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnnualChances:
    """Levels by annual chance, from the answer and from each law fitted to the annual maxima."""

    chances: tuple[float, ...]
    levels: dict[str, dict[float, Estimate]]
    """By the law's key, "answer" first, and then by chance. What does not apply is left out."""
    labels: dict[str, str]
    """Each key's name, for a heading."""
    note: str
    """How the laws were fitted, and why anything is left out."""
    _parameters: dict[str, dict[str, Any]]

    def __repr__(self) -> str:
        return f"<AnnualChances of {', '.join(self.labels.values())}>"

    @classmethod
    def of(cls, answer: Any, chances: ArrayLike = CHANCES) -> "AnnualChances":
        """Return the table of an answer, as analysed."""
        listed = tuple(checked_chances(chances).ravel().tolist())
        if not answer.per_year:
            raise InputError(_NEEDS_YEARS)
        own, remarks = {}, []
        for chance in listed:
            try:
                own[chance] = level_at_chance(answer, chance)
            except InputError as error:
                remarks.append(str(error))
        if own and (note := own[min(own)].note):
            remarks.append(f"At {100 * min(own):g}%: {note}")
        maxima = answer.annual_maxima
        laws = maxima.laws if maxima else {}
        remarks += [maxima.note, maxima.laws_note] if maxima else [_NO_MAXIMA]
        return cls(
            chances=listed,
            levels={"answer": own}
            | {key: {p: fit.annual_chance_level(p) for p in listed} for key, fit in laws.items()},
            labels={"answer": "The answer"} | {key: fit.label for key, fit in laws.items()},
            note=joined(*dict.fromkeys(remarks)),
            _parameters={key: f.to_dict() for key, f in laws.items() if isinstance(f, LawFit)},
        )

    def mirrored(self) -> "AnnualChances":
        """Return the table with the signs of its levels reversed."""
        turned = {
            key: {chance: level.mirrored() for chance, level in column.items()}
            for key, column in self.levels.items()
        }
        return replace(self, levels=turned)

    def to_rows(self) -> tuple[tuple[Any, ...], ...]:
        """A header, and a row for each chance with each law's level and ends. NaN is none."""
        ends, none = ("", "_lower", "_upper"), Estimate.known(np.nan, np.nan, np.nan)
        rows: list[tuple[Any, ...]] = [
            ("annual_chance", *(key + end for key in self.levels for end in ends))
        ]
        for chance in self.chances:
            found = [column.get(chance, none) for column in self.levels.values()]
            rows.append((chance, *(x for one in found for x in (one.value, one.lower, one.upper))))
        return tuple(rows)

    def to_frame(self) -> "pd.DataFrame":
        """The same as a data frame, with the chances as its index."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        header, *rows = self.to_rows()
        return pd.DataFrame(rows, columns=list(header)).set_index(header[0])

    def to_dict(self) -> dict[str, Any]:
        """The table for strict JSON."""
        laws = {
            key: {
                "label": self.labels[key],
                **self._parameters.get(key, {}),
                "levels": [{"chance": p, **level.to_dict()} for p, level in column.items()],
            }
            for key, column in self.levels.items()
        }
        return {"laws": laws, "note": self.note}
