"""The parts of a record: its months, seasons, sectors or classes.

A part's yearly rate of passing a level is the whole's rate times the part's share at that level. So
the parts add up, and none exceeds the whole. The shares come from the model for covariates, with
the part as the covariate.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.adjustments.covariates import FittedCovariates
from estimators.adjustments.protocol import Effects
from estimators.arrays import Booleans, Floats, Integers, PicklesFieldsOnly, central, count_at_most
from estimators.automatic.draws import Draws, known_rate
from estimators.automatic.fit import Fit
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.given import with_effects
from estimators.automatic.results.notes import joined
from estimators.automatic.results.own_sign import OwnSign
from estimators.covariates import MISSING, MONTH, Covariate, class_key, time_of_year
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.timing.calendar import Watch, has_years_only, months_of
from estimators.timing.clusters import highest_within

if TYPE_CHECKING:
    import pandas as pd

SEASON = "season"
_SEASONS = ("DJF", "MAM", "JJA", "SON")
_DRAWS, _HALVINGS = 399, 36
_NONE = 1e-200  # events a year
_FEWEST_EVENTS = 30
_FEWEST_SHARED = 25  # by judgement, the events of a series that the parts share out, at the least
_FEW = 10  # by judgement, the events below which a part is said to lean on the others


def _split_by(answer: Any, what: str) -> Covariate:
    """Return the covariate that is named, or else the month or the season."""
    sample = answer.adjusted_sample
    for one in sample.covariates:
        if class_key(one.name) == class_key(what):
            return one
    if what not in (MONTH, SEASON):
        names = ", ".join(dict.fromkeys([MONTH, SEASON, *(one.name for one in sample.covariates)]))
        raise InputError(
            f"The record can be split by {names}; got {str(what)[:60]!r}. To split it by another "
            "column, name that column in covariates."
        )
    if sample.dates is None or has_years_only(sample):
        raise InputError(f"Splitting by {what} needs a date with its month for every value.")
    month = time_of_year(sample.dates)
    return month if what == MONTH else Covariate(SEASON, np.round(month.values) % 12 // 3, _SEASONS)


def _weights(sample: Sample) -> Floats:
    """Return what each value counts for, which is more if its calendar month has more gaps."""
    months = months_of(sample)
    if months is None or not sample.is_unbroken or sample.is_yearly:
        return np.ones(sample.n)
    watch = Watch.of(sample, months)
    observed = np.bincount(watch.months % 12, watch.share, 12)
    weights = 1 / observed[months.astype(np.int64) % 12].clip(1)
    return weights / weights.mean()


@dataclass(frozen=True, eq=False)
class _Shares:
    """Some laws of the whole, and each part's share of the events above each of their `levels`."""

    whole: Draws
    rate: Floats
    """Each law's number of events a year, or in the record if its length is unknown."""
    levels: Floats
    shares: Floats

    def passing(self, part: int, c: Floats) -> Floats:
        """Return the part's number of events above c, which has one row or one for each law."""
        left = np.clip(count_at_most(self.levels, c) - 1, 0, self.levels.shape[1] - 2)
        low, high, first, second = (
            np.take_along_axis(table, left + by, 1)
            for table in (self.levels, self.shares[part])
            for by in (0, 1)
        )
        along = np.clip((c - low) / np.maximum(high - low, 1e-300), 0, 1)
        return (
            self.rate[:, None]
            * self.whole.row_probabilities(c)
            * (first + along * (second - first))
        )

    def level(self, part: int, number: Floats) -> Floats:
        """Return the level that so many of the part's events pass, by bisection."""
        high = self.whole.row_levels(np.log(self.rate[:, None] / number))
        low = np.minimum(self.levels[:, :1], high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_low = self.passing(part, middle) > number
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return high


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Parts(PicklesFieldsOnly, Displayable, Mapping[Any, "Part"]):
    """A `Part` for each month (1 to 12), season ("DJF"), sector ("SW") or class."""

    answer: Any
    covariate: Covariate
    """What the record is split by."""
    names: list[str]
    _of_value: Integers
    _peaks: Integers
    """The rows that the shares are fitted to: in a series with clusters, each part's own peaks."""
    _is_event: Booleans
    """Whether each of those is the peak of an event in the whole series too."""
    _fitted: FittedCovariates
    _standard: Fit
    add_up: bool = True
    """False if an event counts in every part that it reaches."""

    @classmethod
    def of(cls, answer: Any, what: str, sectors: int) -> "Parts":
        """Split an answer's record, and fit how its parts differ."""
        covariate, sample = _split_by(answer, what), answer.adjusted_sample
        names, of_value = covariate.ranges(checks.whole("sectors", sectors, 2, 36))
        peaks = events = np.arange(sample.n)
        if answer.clusters and answer.count == "events" and sample.ticks is not None:
            run, ticks = answer.clusters.run, sample.ticks
            each = (np.flatnonzero(of_value == at) for at in np.unique(of_value))
            peaks = np.sort(np.concatenate([highest_within(sample, ticks, run, x) for x in each]))
            events = highest_within(sample, ticks, run, events)
        if peaks.size < _FEWEST_EVENTS:
            raise InputError(
                f"The record has {peaks.size} events, and needs {_FEWEST_EVENTS} to be split."
            )
        labels = Covariate(what, of_value[peaks].astype(float), tuple(names))
        if covariate.period:  # neighbours are alike
            around = len(names) - (names[-1] == MISSING)
            labels = Covariate(
                what, np.where(labels.values < around, labels.values, np.nan), (), around
            )
        listed = sample.take(peaks, ticks=None, dates=None, years=None, form="events", window=1)
        fitted, standard = answer._standardised(answer, listed, (labels,), by_rule=False)
        return cls(
            answer=answer,
            covariate=covariate,
            names=names,
            _of_value=of_value,
            _peaks=peaks,
            _is_event=np.isin(peaks, events),
            _fitted=fitted,
            _standard=standard.fit,
        )

    def __repr__(self) -> str:
        return f"<Parts by {self.covariate.name}: {', '.join(self.names[:12])}>"

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return iter(range(1, 13) if self.covariate.period == 12 else self.names)

    def __getitem__(self, key: Any) -> "Part":
        places = {
            class_key(name): at for each in (self, self.names) for at, name in enumerate(each)
        }
        if class_key(key) not in places:
            raise KeyError(f"There is no part {key!r}. Choose from {', '.join(map(str, self))}.")
        return Part(self, places[class_key(key)])

    @cached_property
    def _shared_from(self) -> float:
        """The level from which the parts add up. Below it, an event counts in each it spans."""
        events = self.answer.events.fit
        if self._is_event.all():
            return -math.inf
        count = max(events.sample.years or 0, _FEWEST_SHARED)
        return float(
            events.estimate.tail_quantile(min(count / events.sample.implied_count, 0.5))[0]
        )

    @property
    def _rows(self) -> list[Floats]:
        """Each part, as a value of the covariate that the shares were fitted with."""
        places, period = np.arange(len(self)), self._fitted.design.terms[0].covariate.period
        return [np.where(places < (period or math.inf), places, np.nan)]

    @cached_property
    def _estimate(self) -> _Shares:
        whole, effects = self.answer.events.fit.estimate, self._fitted.estimate(self._rows)
        own, flanks = self._high_peaks
        counts = self._counts[:, None]
        return self._shares(whole, self._standard.estimate, effects, counts, own / (own + flanks))

    @cached_property
    def _draws(self) -> _Shares:
        fit, standard = self.answer.events.fit, self._standard.draws
        rng, counts = np.random.default_rng([fit.seed, 7]), self._counts[:, None]
        far = fit.draws.tail_quantile(0.1 / fit.sample.implied_count)
        whole = fit.draws.take(np.argsort(far)[np.arange(1, _DRAWS + 1) * far.size // (_DRAWS + 1)])
        if self.answer.spec.form != "series":  # where a schedule fixes the counts
            seen = np.bincount(self._of_value, minlength=len(self))[:, None]
            counts = counts * rng.gamma(seen, 1 / seen.clip(1), (len(self), _DRAWS))
        effects = self._fitted.draw(_DRAWS, rng, self._rows)
        own = rng.beta(*self._high_peaks, (len(self), _DRAWS)).clip(1e-6)
        standard = standard.take(rng.choice(len(standard), _DRAWS))
        return self._shares(whole, standard, effects, counts, own)

    def _levels(self, whole: Draws) -> Floats:
        """Return levels that run through the peaks, and then follow each law far beyond them."""
        values = self.answer.adjusted_sample.values[self._peaks]
        body = np.unique(np.quantile(values, np.linspace(0, 0.98, 40)))
        body = np.append(body, [np.nextafter(body[0], -np.inf), max(self._shared_from, body[0])])
        s = np.arange(0.5, math.log(self.answer.events.fit.sample.implied_count) + 10, 0.4)
        return np.sort(np.hstack([np.tile(body, (len(whole), 1)), whole.row_levels(s[None])]))

    def _shares(
        self, whole: Draws, standard: Draws, effects: Effects, counts: Floats, own: Floats
    ) -> _Shares:
        """Share out the whole's events, by the law of the standardised peaks and these effects.

        `counts` are each part's peaks, and `own` the share of its high ones that are events.
        """
        sample, levels = self.answer.adjusted_sample, self._levels(whole)
        count = self.answer.events.fit.sample.implied_count
        rate = np.full(len(whole), count) if whole.rate is None else whole.rate
        total = np.maximum(rate[:, None] * whole.row_probabilities(levels), _NONE)
        laws = (
            with_effects(standard, _column(effects, at), Effects.none(), whole.bounds)
            for at in range(len(self))
        )
        peaks = np.array([law.row_probabilities(levels) for law in laws])
        peaks[:, :, 0] = 1.0
        peaks *= counts[..., None] / (sample.years or 1)

        if not self.add_up:
            return _Shares(whole, rate, levels, np.minimum(peaks / total, 1.0))
        events = peaks * own[..., None]
        last = np.count_nonzero(events.sum(axis=0) > _NONE, axis=1) - 1
        # Beyond the level at which every part has ended, the shares stay as they were.
        events = np.take_along_axis(
            events, np.minimum(range(levels.shape[1]), last[:, None])[None], 2
        )
        numbers, is_shared = total * (events / events.sum(axis=0)), levels >= self._shared_from
        # Short of the level from which events are shared out, each further peak counts in full.
        lost = np.take_along_axis(peaks - numbers, is_shared.argmax(axis=1)[None, :, None], 2)
        numbers = np.where(is_shared, numbers, np.minimum(peaks - lost, total))
        numbers = np.maximum.accumulate(numbers[..., ::-1], axis=2)[..., ::-1]
        shares = numbers / np.where(is_shared, numbers.sum(axis=0), total)
        return _Shares(whole, rate, levels, shares.clip(0, 1))

    @cached_property
    def _high_peaks(self) -> tuple[Floats, Floats]:
        """How many of each part's are events, and flanks of others'. Two more are as on average."""
        is_high = self.answer.adjusted_sample.values[self._peaks] >= self._shared_from
        own, high = (
            np.bincount(self._of_value[self._peaks], x, len(self))
            for x in (self._is_event & is_high, is_high)
        )
        usual = (own.sum() + 1) / (high.sum() + 1)
        return (own + 2 * usual)[:, None], (high - own + 2 * (1 - usual) + 1e-9)[:, None]

    @cached_property
    def _counts(self) -> Floats:
        """Each part's number of peaks, with those that gaps and reporting thresholds hid."""
        weights, standard = (
            _weights(self.answer.adjusted_sample)[self._peaks],
            self._standard.sample,
        )
        seen = np.empty(standard.n)
        seen[standard.order] = standard.empirical_probability(standard.entry_descending)
        counts = np.bincount(self._of_value[self._peaks], weights / seen.clip(1e-9), len(self))
        return counts.astype(float)

    @cached_property
    def reached(self) -> "Parts":
        """The same parts, with an event counted in every one that it reaches.

        They tell how often October sees a level, whenever its drought peaks. They do not add up.
        """
        return self if self._is_event.all() else replace(self, add_up=False)

    @property
    def often_span(self) -> bool:
        """Whether over a quarter of the parts' high peaks belong to another part's event."""
        own, flanks = self._high_peaks
        return self.add_up and bool(flanks.sum() > own.sum() / 3)

    @property
    def note(self) -> str:
        """How the parts relate to the whole."""
        noun, side = self.covariate.name, self.answer.sample.side
        sharing = "The parts' rates of passing a level add up to the whole's."
        if not self.add_up:
            sharing = "An event counts in every part that it reaches, so the parts do not add up."
        elif math.isfinite(self._shared_from):
            sharing = (
                "Events are found once, in the whole series, and belong to the part in which they "
                "peak. The parts' yearly rates of passing a level add up to the whole's from "
                f"{side.own(self._shared_from):,.4g} {side.up}. Short of that, an event counts in "
                "each part that it reaches."
            )
        return (
            f"{sharing} The parts share one ξ, and differ by {noun} only as far as the data show."
        )

    def to_frame(self, period: float = 100, p: float | None = None) -> "pd.DataFrame":
        """Return a row for each part, with its level in the data's own sign.

        Args:
            period: the return period.
            p: in place of that, the share of the part's events that pass the level.
        """
        import pandas as pd  # which is slow to import, and otherwise not needed here

        rows = []
        for part in self.values():
            try:
                own = part.own_sign
                found = own.return_level(period) if p is None else own.tail_quantile(p)
            except TooFewEventsError as error:
                found = Estimate.known(math.nan, math.nan, math.nan, str(error))
            rows.append((part.n, part.largest, found.value, found.lower, found.upper, found.note))
        columns = ["values", "largest", "value", "lower", "upper", "note"]
        return pd.DataFrame(rows, pd.Index(list(self), name=self.covariate.name), columns)


def _column(effects: Effects, at: int) -> Effects:
    return Effects(effects.stretch[:, [at]], effects.shift[:, [at]], effects.log_frequency[:, [at]])


class TooFewEventsError(InputError):
    """A part has events too seldom for the level that was asked."""


@dataclass(frozen=True, eq=False, repr=False)
class Part:
    """One part of a record. Its figures per year are for the record's years, as the whole's are."""

    _parts: Parts
    _at: int

    def __repr__(self) -> str:
        return f"<Part {self.name}: {self.n:,} values>"

    @property
    def name(self) -> str:
        """Such as "Jul", "DJF" or "SW"."""
        return self._parts.names[self._at]

    @cached_property
    def sample(self) -> Sample:
        """Its values, as they were observed."""
        return self._parts.answer.sample.take(self._parts._of_value == self._at)

    @property
    def n(self) -> int:
        """The number of its values."""
        return self.sample.n

    @property
    def largest(self) -> float:
        """Its most extreme value, in the data's own sign. NaN if it has none."""
        return float(self.sample.side.own(self.sample.descending[0])) if self.n else math.nan

    @property
    def negated(self) -> bool:
        """Whether this is a lower tail, analysed with the signs reversed."""
        return self.sample.negated

    @property
    def own_sign(self) -> OwnSign:
        """The same figures, with the levels of a lower tail in the data's own sign."""
        return OwnSign(self)

    def _events(self, shares: _Shares) -> Floats:
        """Return each law's number of the part's events, as a column."""
        return shares.passing(self._at, shares.levels[:, :1])

    def _figure(self, function: Callable[[_Shares, Floats], Floats], given: Floats) -> Estimate:
        parts, reach = self._parts, self._parts.answer.events.reach

        def found(shares: _Shares) -> Floats:
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                return function(shares, given.reshape(1, -1)).reshape(-1, *given.shape)

        def ends() -> tuple[Floats, Floats]:
            lower, upper = central(found(parts._draws), parts.answer.level)
            return lower, upper

        count = int(np.count_nonzero(parts._of_value[parts._peaks] == self._at))
        few = f"This part has {count} events, so its tail rests on the other parts' too."
        spanning = (
            "This counts only events that peak in the part. Its values pass a level more often: "
            "see `reached`."
        )
        note = joined(few * (0 < count < _FEW), spanning * parts.often_span, reach.remark)
        return Estimate(found(parts._estimate)[0], ends, lambda _: note)

    def _check_years(self) -> None:
        self._parts.answer.spec.check_per_year()
        known_rate(self._parts._estimate.whole.rate)

    def _check_events(self, needed: float = 0.0) -> None:
        if (number := float(self._events(self._parts._estimate)[0, 0])) > needed:
            return
        how = f"an event only once in {1 / number:.3g} years" if number else "no events"
        raise TooFewEventsError(f"{self.name} has {how}, and so no such level.")

    def return_level(self, years: ArrayLike) -> Estimate:
        """The level that the part passes once in so many years, on average."""
        self._check_years()
        periods = checks.periods(years, above=0)
        self._check_events(1 / float(periods.min(initial=math.inf)))
        return self._figure(lambda shares, x: shares.level(self._at, 1 / x), periods)

    def return_period(self, c: ArrayLike) -> Estimate:
        """The mean number of years between the part's events above c."""
        self._check_years()
        return self._figure(lambda shares, x: 1 / shares.passing(self._at, x), checks.reals("c", c))

    def annual_exceedance_probability(self, c: ArrayLike) -> Estimate:
        """The chance that a year has an event above c in this part."""
        self._check_years()
        return self._figure(
            lambda shares, x: shares.whole.chance_of_any(shares.passing(self._at, x)),
            checks.reals("c", c),
        )

    def tail_quantile(self, p: ArrayLike) -> Estimate:
        """The level that a share p of the part's events pass."""
        given = checks.tail_probabilities(p)
        self._check_events()
        return self._figure(
            lambda shares, x: shares.level(self._at, x * self._events(shares)), given
        )

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """The share of the part's events that pass c."""
        self._check_events()
        return self._figure(
            lambda shares, x: shares.passing(self._at, x) / self._events(shares),
            checks.reals("c", c),
        )
