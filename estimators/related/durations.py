"""Depth, duration and frequency: a GEV for each duration, pooled, and then put in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, Integers, PicklesFieldsOnly
from estimators.automatic import Answer, Estimate
from estimators.automatic.methods import Choice
from estimators.automatic.pipeline import analyse_sample
from estimators.automatic.quantities import UNKNOWN
from estimators.automatic.results.notes import extrapolation
from estimators.automatic.spec import Spec
from estimators.cautions import Caution, detect, ranked
from estimators.display import Reportable
from estimators.errors import InputError
from estimators.related.depths import AnnualDepths
from estimators.related.pooling import DURATIONS, borrow, summarise
from estimators.related.windows import HOUR, name_of, seconds_of
from estimators.sample import FEWEST_VALUES, Sample

if TYPE_CHECKING:
    import pandas as pd

PERIODS = (2, 5, 10, 25, 50, 100)
"""Those of the customary table."""
_LADDER = 1 + np.geomspace(0.001, 1e6, 240)  # the periods among which a depth is placed
# The intensity of a cloudburst has limits, so short durations have lighter tails. By judgement, ξ
# is expected to fall by this much for each factor of e below this duration.
_LIGHTER, _SHORT = 0.05, 2 * HOUR
_STRICTLY = 1e-9  # so that rounding cannot make equal intensities cross
# Those that need no word for each duration, since pooling deals with them or they have no fix here.
_UNSAID = {"few-exceedances", "few-levels", "rounded", "unlike", "cross-check", "rough"}
_UNSAID |= {"persistence", "uneven-parts"}  # which some duration would raise by chance


def in_order(depths: Floats, seconds: Integers) -> Floats:
    """Return depths, with a row for each duration, that rise while their intensities fall.

    They are the mean of the least such depths above the given ones, and the greatest below. So
    those that are in order stay, and each still rises with the return period.
    """
    ratios = (seconds[:, None] / seconds) ** (1 - _STRICTLY)
    ratios = ratios.reshape(*ratios.shape, *[1] * (depths.ndim - 1))
    above, below = np.minimum(ratios, 1) * depths, np.maximum(ratios, 1) * depths
    return (above.max(axis=1) + below.min(axis=1)) / 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DurationCurves(Mapping[str, "DurationCurve"], PicklesFieldsOnly, Reportable):
    """A curve of depth against return period for each duration, by names such as "1h"."""

    maxima: AnnualDepths
    """The `years` and their greatest `depths`, with a column for each of `seconds`."""
    name: str = ""
    unit: str = ""
    """That of the depths."""
    assumptions: tuple[str, ...] = ()
    """Sentences on the maxima and on the model."""
    cautions: tuple[Caution, ...] = ()
    """What may spoil the curves."""
    origin: Any = None
    """The file with its checksum, and the keywords by which it was read."""
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """The other keywords that `durations` was given."""
    _answers: tuple[Answer, ...]

    __hash__, __eq__ = object.__hash__, object.__eq__

    def __repr__(self) -> str:
        return f"<DurationCurves {', '.join(self)}, from {self.maxima.years.size} years>"

    def __iter__(self) -> Iterator[str]:
        return map(name_of, self.maxima.seconds.tolist())

    def __len__(self) -> int:
        return self.maxima.seconds.size

    def __getitem__(self, duration: Any) -> "DurationCurve":
        try:
            return DurationCurve(self, self.maxima.seconds.tolist().index(seconds_of(duration)))
        except ValueError:
            raise KeyError(
                f"There is no duration {duration}. Choose from {', '.join(self)}."
            ) from None

    @property
    def level(self) -> float:
        """The confidence of the intervals."""
        return self._answers[0].level

    @property
    def hours(self) -> Floats:
        """The durations, in hours."""
        return self.maxima.seconds / HOUR

    def return_level(self, years: ArrayLike, *, intensity: bool = False) -> Estimate:
        """The depth with a yearly chance of 1/`years`, with a row for each duration.

        Args:
            years: one return period or several, each above 1.
            intensity: whether to give the depth per hour.
        """
        periods = checks.periods(years, above=1)
        found = [answer.return_level(periods) for answer in self._answers]
        hours = self.hours.reshape(-1, *[1] * periods.ndim) if intensity else 1

        def ordered(end: str) -> Floats:
            depths = np.array([getattr(one, end) for one in found])
            return in_order(depths, self.maxima.seconds) / hours

        note = extrapolation(1 / periods, self.maxima.years.size)
        return Estimate(
            ordered("value"), lambda: (ordered("lower"), ordered("upper")), lambda _: note
        )

    def shape(self, row: int) -> Estimate:
        """Return ξ at one duration, by its place."""
        return self._answers[row].xi

    @cached_property
    def _ladder(self) -> Estimate:
        return self.return_level(_LADDER)

    def periods_of(self, row: int, depth: ArrayLike) -> Estimate:
        """Return the return periods of depths at one duration, by its place."""
        depths, ladder = checks.reals("depth", depth), self._ladder

        def period(levels: Floats) -> Floats:
            return 1 + np.exp(np.interp(depths, levels[row], np.log(_LADDER - 1), -np.inf, np.inf))

        def ends() -> tuple[Floats, Floats]:
            return period(ladder.upper), period(ladder.lower)

        return Estimate(period(ladder.value), ends, lambda _: "")

    def _worst(self) -> object:
        """Return the day, or else the year, of the depth that is rarest at its duration."""
        maxima = self.maxima
        table = maxima.factors * (maxima.depths if maxima.by_day is None else maxima.by_day)
        rarity = [self.periods_of(j, np.nanmax(table[:, j])).value for j in range(len(self))]
        row = np.nanargmax(table[:, np.argmax(rarity)])
        return maxima.years[row] if maxima.days is None else maxima.days[row]

    def storm(self, when: Any = None) -> "pd.DataFrame":
        """How rare a storm was: its depth and return period at each duration.

        Args:
            when: a day of the series, or a year. By default, the record's rarest.
        """
        import pandas as pd  # which is slow to import, and otherwise not needed here

        name, depths = self.maxima.storm(self._worst() if when is None else when)
        rows = {}
        for row, (duration, depth) in enumerate(zip(self, depths, strict=True)):
            if not np.isnan(depth):
                period = self.periods_of(row, depth)
                rows[duration] = depth, period.value, period.lower, period.upper
        frame = pd.DataFrame.from_dict(rows, "index", columns=["depth", "years", "lower", "upper"])
        frame.attrs["name"] = name
        return frame.rename_axis("duration")

    def to_frame(
        self, periods: Sequence[float] = PERIODS, intensity: bool = False
    ) -> "pd.DataFrame":
        """A row for each duration and return period, with its value, lower and upper.

        Args:
            periods: the return periods, in years.
            intensity: whether to give depths per hour.
        """
        import pandas as pd

        found = self.return_level(np.atleast_1d(periods), intensity=intensity)
        names = [list(self), list(np.atleast_1d(periods))]
        ends = {end: getattr(found, end).ravel() for end in ("value", "lower", "upper")}
        return pd.DataFrame(ends, pd.MultiIndex.from_product(names, names=["duration", "period"]))


@dataclass(frozen=True, eq=False)
class DurationCurve:
    """One duration's curve, which keeps its order among the others."""

    _curves: DurationCurves
    _row: int

    @property
    def xi(self) -> Estimate:
        """The extreme value index."""
        return self._curves.shape(self._row)

    @property
    def annual_maxima(self) -> "pd.Series":
        """Each complete year's greatest depth, as it was recorded."""
        import pandas as pd

        maxima = self._curves.maxima
        return pd.Series(maxima.depths[:, self._row], pd.Index(maxima.years, name="year")).dropna()

    def return_level(self, years: ArrayLike, *, intensity: bool = False) -> Estimate:
        """The depth with a yearly chance of 1/`years`.

        Args:
            years: one return period or several, each above 1.
            intensity: whether to give the depth per hour.
        """
        every, row = self._curves.return_level(years, intensity=intensity), self._row
        return Estimate(
            np.asarray(every.value[row]),
            lambda: (every.lower[row], every.upper[row]),
            lambda _: every.note,
        )

    def return_period(self, depth: ArrayLike) -> Estimate:
        """One over the yearly chance of a depth. Beyond a million years it is infinite.

        Args:
            depth: one depth or several.
        """
        return self._curves.periods_of(self._row, depth)


def _samples(maxima: AnnualDepths) -> Iterator[Sample]:
    for seconds, depths in zip(maxima.seconds, (maxima.factors * maxima.depths).T, strict=True):
        years = maxima.years[known := ~np.isnan(depths)]
        if years.size < FEWEST_VALUES:
            raise InputError(
                f"There are {years.size} complete years at {name_of(seconds)}, and a curve needs "
                f"{FEWEST_VALUES}. Use a longer record, or analyse one duration with window=."
            )
        dates = (years - 1970).astype("datetime64[Y]")
        yield Sample(
            depths[known],
            dates=dates,
            ticks=years,
            years=years.size,
            never_negative=True,
            form="maxima",
        )


def fit_durations(
    maxima: AnnualDepths, *, quantity: str, seed: int, confidence: float, name: str, unit: str
) -> DurationCurves:
    """Fit each duration, with what it can borrow from the others."""
    maxima = maxima.without_short_records()
    samples, answers = list(_samples(maxima)), []
    spec = Spec(form="maxima", quantity=quantity, kind="nature", never_negative=True)
    said: dict[str, tuple[Caution, list[str]]] = {}
    shortness = np.log(np.maximum(_SHORT / maxima.seconds, 1))
    offsets = -_LIGHTER * shortness * (quantity == "rain")
    borrowed: Sequence[Any] = [None]
    if len(samples) > 1:
        borrowed = borrow([summarise(one, spec, seed) for one in samples], DURATIONS, offsets)
    for sample, own, seconds in zip(samples, borrowed, maxima.seconds, strict=True):
        choice = Choice(seed=seed, borrowed=own)
        answers.append(analyse_sample(sample, spec, choice, confidence=confidence))
        for caution in (*detect(sample), *answers[-1].cautions):
            if caution.kind not in _UNSAID:
                said.setdefault(caution.kind, (caution, []))[1].append(name_of(seconds))
    cautions = [
        replace(caution, message=f"{_at(names)} {caution.message}", fix=None)
        for caution, names in said.values()
    ]
    model = (
        "Each duration's maxima follow the generalised extreme value law (GEV). The durations "
        "share what they show of its shape and spread. A longer one is held to no smaller a depth, "
        "and no greater an intensity. The T-year level has a chance of 1/T in any year."
    )
    prior = answers[-1].assumptions[:1] if answers[-1].quantity == quantity != UNKNOWN else ()
    if len(samples) > 1 and offsets.any():
        prior = (*prior, "Below two hours, the tail is expected to be lighter.")
    return DurationCurves(
        maxima=maxima,
        name=name,
        unit=unit,
        assumptions=tuple(filter(None, [" ".join(maxima.notes), model, " ".join(prior)])),
        cautions=ranked([*maxima.cautions, *cautions]),
        _answers=tuple(answers),
    )


def _at(names: list[str]) -> str:
    others = f", and likewise at {', '.join(names[1:])}" if names[1:] else ""
    return f"At {names[0]}{others}:"
