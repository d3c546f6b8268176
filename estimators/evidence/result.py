"""The evidence for one figure of an answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.adjustments.trend import suitable_kind
from estimators.adjustments.trend_events import percent
from estimators.automatic import Answer, Estimate
from estimators.automatic.results.estimate import frame_of
from estimators.automatic.results.notes import joined
from estimators.cautions.kinds import Check, spelt
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.evidence.checks import checks_of
from estimators.evidence.parameters import PlainLaw
from estimators.evidence.sensitivity import Change, changes_of
from estimators.fitting import Progress

if TYPE_CHECKING:
    import pandas as pd

OWN = "The answer"


def _single(found: Any) -> Estimate:
    if not isinstance(found, Estimate) or np.size(found.value) != 1:
        raise InputError(
            "Evidence is for one figure with its interval, such as "
            "lambda answer: answer.return_level(100). Ask for one period, level or row at a time."
        )
    value, lower, upper = (np.asarray(x).item() for x in (found.value, found.lower, found.upper))
    return Estimate.known(value, lower, upper, found.note)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evidence(Displayable):
    """Parameters to recompute a figure from, what moves it, and checks of the record.

    Each part is computed on first use. For a lower tail, levels are negated as the answer's are,
    unless this comes from `answer.own_sign`. Sentences and plots have the data's own sign.
    """

    answer: Answer
    title: str
    """The figure's name."""
    unit: str = ""
    own_sign: bool = False
    _find: Callable[[Any], Estimate]
    """The figure, as a function of what `_tail` returns."""
    _tail: Callable[[Answer], Any] = lambda answer: answer
    """The tail that the figure is for: the answer, a part of it, or one for given covariates."""
    _is_level: bool = False
    """Whether the figure changes sign with the data."""
    _period: float | None = None
    """That of a return level, which the laws of the annual maxima give too."""
    _progress: Progress | None = None

    def __repr__(self) -> str:
        return f"<Evidence for {self.title}: {self.figure}>"

    def __getstate__(self) -> dict[str, Any]:
        # A function may not pickle, so all that it gives travels in its place.
        found = {name: getattr(self, name) for name in ("_own", "_tried", "law", "verdicts")}
        return vars(self) | found | dict.fromkeys(("_find", "_tail", "_progress"))

    @cached_property
    def _own(self) -> Estimate:
        return _single(self._find(self._tail(self.answer)))

    def _signed(self, found: Estimate, own_sign: bool) -> Estimate:
        return self.answer.spec.side.turned(found) if own_sign and self._is_level else found

    @property
    def figure(self) -> Estimate:
        """The answer's own figure."""
        return self._signed(self._own, self.own_sign)

    @cached_property
    def law(self) -> PlainLaw:
        """The nearest plain law, with its levels beside the answer's."""
        return PlainLaw.nearest(self.answer, self._tail(self.answer))

    @property
    def parameters(self) -> dict[str, Any]:
        """The nearest plain law: its name under "law", and the numbers that `formula` takes."""
        return dict(self.law.parameters)

    @property
    def formula(self) -> str:
        """The T-year level from the parameters. If the years are unknown, T counts values."""
        return self.law.formula(self.own_sign)

    def _under(self, change: Change, progress: Progress | None) -> Estimate:
        other = change.applied_to(self.answer, progress)
        found, adjustment = _single(self._find(self._tail(other))), other.fit.adjustment
        footing = adjustment.remark if adjustment else ""
        if adjustment and not self.answer.fit.adjustment:
            footing = f"The figure is {adjustment.footing}."
        return Estimate.known(found.value, found.lower, found.upper, joined(change.detail, footing))

    @cached_property
    def _tried(self) -> dict[str, Estimate | str]:
        """Each change's figure, or why it has none."""
        changes, tried = changes_of(self.answer), dict[str, Estimate | str]({OWN: self._own})
        for done, change in enumerate(changes):

            def report(_: float, share: float = done / len(changes)) -> None:
                if self._progress:
                    self._progress(share)

            report(0)
            try:
                tried[change.name] = self._under(change, report)
            except InputError as error:
                tried[change.name] = str(error)
            except KeyError:  # as when a half has other quartiles, or lacks a class
                tried[change.name] = "These values have no such part."
        maxima = self.answer.annual_maxima if self._period and self._period > 1 else None
        for fit in maxima.fits if maxima and self._period else ():
            level = fit.return_level(self._period or 0)
            note = f"The textbook's fit to the annual {self.answer.spec.side.maxima}."
            tried[fit.label] = Estimate.known(level.value, level.lower, level.upper, note)
        return tried

    def figures(self, own_sign: bool | None = None) -> dict[str, Estimate]:
        """The answer's figure, and then that under each change, whose note says what it is."""
        turns = self.own_sign if own_sign is None else own_sign
        found = ((name, one) for name, one in self._tried.items() if isinstance(one, Estimate))
        return {name: self._signed(one, turns) for name, one in found}

    @property
    def sensitivity(self) -> "pd.DataFrame":
        """A row for the answer, and one for each change: value, lower, upper and note."""
        return frame_of(self.figures()).rename_axis("change")

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each change that gave no figure."""
        return {name: one for name, one in self._tried.items() if isinstance(one, str)}

    @property
    def sentence(self) -> str:
        """What moves the figure most, and how many changes take it out of its interval."""
        others = self.figures(own_sign=True)
        own = others.pop(OWN)
        values = np.array([one.value for one in others.values()])
        if (values == own.value).all():
            return "No change that was tried moves the figure."
        # A percentage means nothing for a level whose zero is arbitrary, as a temperature's is.
        is_relative = 0 < own.value < math.inf and min(own.lower, *values) >= 0
        is_relative &= not self._is_level or suitable_kind(self.answer.sample) == "scale"
        with np.errstate(divide="ignore", invalid="ignore"):
            moves = np.log(values / own.value) if is_relative else values - own.value
        ranked = [list(others)[at] for at in np.argsort(-np.nan_to_num(np.abs(moves)))]
        # Other methods often move it most, and would hide what the answer's own rests on.
        own_method = [one.name for one in changes_of(self.answer) if one.keeps_method(self.answer)]
        name, within = ranked[0], next(filter(own_method.__contains__, ranked), ranked[0])

        def moved(name: str) -> str:
            to = others[name].value
            digits = 3 if is_relative else 4
            share = f" ({percent(to / own.value - 1)})" if is_relative and to < math.inf else ""
            start = f"from {spelt(own.value, digits)} " if name == ranked[0] else ""
            return f"{start}to {spelt(to, digits)}{share}"

        outside = np.count_nonzero((values < own.lower) | (values > own.upper))
        prior = "Without the prior"
        return joined(
            f"The figure moves most under “{name}”: {moved(name)}.",
            f"By the answer's own method it moves most under “{within}”: {moved(within)}."
            * (within != name),
            f"{prior} it goes {moved(prior)}." if prior in others and prior != within else "",
            f"Of the {values.size} other figures, {outside or 'none'} "
            f"{'lie' if outside > 1 else 'lies'} outside the answer's interval.",
        )

    @cached_property
    def verdicts(self) -> dict[str, Check]:
        """The checks by their names, each with its caution if it raised one."""
        return checks_of(self.answer, self._tail(self.answer))

    @property
    def checks(self) -> "pd.DataFrame":
        """A row for each check: p_value, passed and meaning. `passed` is NA if it cannot tell."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        rows = [(one.p_value, one.passed, one.meaning) for one in self.verdicts.values()]
        names = pd.Index(list(self.verdicts), name="check")
        frame = pd.DataFrame(rows, names, ["p_value", "passed", "meaning"])
        return frame.astype({"passed": "boolean"})

    def to_dict(self) -> dict[str, Any]:
        """The evidence for strict JSON."""
        return {
            "figure": self.title,
            "unit": self.unit,
            "parameters": self.parameters,
            "formula": self.formula,
            "parameters_note": self.law.note,
            "sensitivity": [{"change": name, **x.to_dict()} for name, x in self.figures().items()],
            "failures": self.failures,
            "sentence": self.sentence,
            "checks": [
                {
                    "check": name,
                    "p_value": None if math.isnan(one.p_value) else one.p_value,
                    "passed": one.passed,
                    "meaning": one.meaning,
                }
                for name, one in self.verdicts.items()
            ],
        }
