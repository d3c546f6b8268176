"""Conditional figures: the tail for given covariates, each covariate's effect, and their check."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators import checks
from estimators.adjustments.covariates import FittedCovariates, Rows
from estimators.adjustments.protocol import Effects
from estimators.adjustments.smoothing import dependence
from estimators.arrays import Floats, PicklesFieldsOnly, central
from estimators.automatic.draws import Draws, checked_chances, known_rate, layer_terms
from estimators.automatic.fit import Fit
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import Reach, joined
from estimators.automatic.results.own_sign import OwnSign
from estimators.automatic.results.tail import EstimatedTail
from estimators.cautions import Caution
from estimators.covariates import Covariate
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.sample import Sample

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 128  # which bounds the memory that thousands of draws take
_POINTS = 41
# By judgement. The check counts the values above a level that about so many should pass.
_CHECKED_VALUES, _FALSE_ALARMS = 100, 0.02
_OWN_KINDS = ("top-misfit", "lone-value", "two-populations", "few-exceedances")
NEEDS_COVARIATES = "These data have no covariates. Name the columns with covariates=[...]."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RowDraws(Draws):
    """Draws whose effects have a column for each of some rows. An argument goes with each row."""

    @property
    def _columns(self) -> tuple[Floats, Floats, Floats]:
        return self._effects.stretch, self._effects.shift, self._effects.log_frequency

    def _shaped(self, rows: Floats, like: Floats) -> Floats:
        return super()._shaped(rows, like) if rows.shape[1] == like.size else rows

    def _each(self, column: Callable[..., Floats], *arguments: Floats) -> Floats:
        return self._shaped(column(*(x.reshape(1, -1) for x in arguments)), arguments[0])

    def row_layer(self, low: Floats, high: Floats) -> Floats:
        """Integrate P(X > x) from `low` to `high`, for each row by itself."""
        columns = np.array(np.broadcast_arrays(low, high, *self._columns)).transpose(2, 0, 1)
        return np.hstack(
            [
                Draws.row_layer(replace(self, _effects=Effects(*effects)), start, end)
                for start, end, *effects in columns[..., None]
            ]
        )


def with_effects(
    draws: Draws, effects: Effects, after: Effects, bounds: tuple[float, float]
) -> RowDraws:
    """Return the draws of a fit to standardised values, carried back by these effects.

    `after` are those of the answer's own adjustment, such as a trend.
    """
    stretch, shift = after.stretch[:, None], after.shift[:, None]
    changes: dict[str, Any] = {
        "rate": None if draws.rate is None else draws.rate * np.exp(after.log_frequency),
        "bounds": bounds,
        "_effects": Effects(
            stretch * effects.stretch, stretch * effects.shift + shift, effects.log_frequency
        ),
    }
    return RowDraws(**{one.name: getattr(draws, one.name) for one in fields(draws)} | changes)


class Effect(NamedTuple):
    """What one covariate does to a high level, while the others are typical."""

    covariate: Covariate
    at: Floats
    change: Estimate
    """At each of `at`: a factor if `is_ratio`, and otherwise an amount, in the data's own sign."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CovariateEffects(PicklesFieldsOnly, Displayable):
    """How the tail depends on each covariate, and how well that fits the record."""

    answer: Any
    _fitted: FittedCovariates
    _standard: Any
    """The answer for the values as they would be with typical covariates."""

    @classmethod
    def of(cls, answer: Any) -> "CovariateEffects":
        """Fit the effects, and the tail that is left."""
        if not answer.sample.covariates:
            raise InputError(NEEDS_COVARIATES)
        fitted, standard = answer._standardised(
            answer, answer.adjusted_sample, answer.sample.covariates
        )
        return cls(answer=answer, _fitted=fitted, _standard=standard)

    def __repr__(self) -> str:
        return f"<Effects of {', '.join(one.name for one in self.covariates)}>"

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        """The covariates, with their values in the record."""
        return self.answer.sample.covariates

    def _draws(self, fit: Fit, rows: Rows, is_estimate: bool) -> RowDraws:
        adjustment, bounds = self.answer.fit.adjustment, self.answer.fit.bounds
        if is_estimate:
            after = adjustment.estimate() if adjustment else Effects.none()
            return with_effects(fit.estimate, self._fitted.estimate(rows), after, bounds)
        size, rng = len(fit.draws), np.random.default_rng([fit.seed, 6])
        after = adjustment.draw(size, rng) if adjustment else Effects.none()
        return with_effects(fit.draws, self._fitted.draw(size, rng, rows), after, bounds)

    def given(self, rows: Any) -> "Given":
        """Return the tail for these covariates: see `Answer.given`."""
        if not hasattr(rows, "keys"):
            raise InputError(
                "Give the covariates as a DataFrame, or as a mapping from their names."
            )
        names = [one.name for one in self.covariates]
        by_name = {str(key).casefold(): rows[key] for key in rows.keys()}  # noqa: SIM118
        if absent := [name for name in names if name.casefold() not in by_name]:
            raise InputError(
                f"There is no value for {absent[0]!r}. Give one for each of {', '.join(names)}, or "
                "None where it is unknown. To average over one, leave it out of covariates."
            )
        try:
            entries = np.broadcast_arrays(
                *(np.asarray(by_name[name.casefold()], dtype=object) for name in names)
            )
        except ValueError as error:
            raise InputError("Give each covariate one value, or one for each row.") from error
        coded = [one.coded(x.ravel()) for one, x in zip(self.covariates, entries, strict=True)]
        return Given(
            level=self.answer.level,
            _fit=self._standard._fit,
            _events=self._standard._events,
            effects=self,
            rows=coded,
            shape=entries[0].shape,
        )

    @property
    def p(self) -> float:
        """The share of the values that pass the level on which effects are shown."""
        return 0.01 if self.answer.n >= 300 else 0.1

    @cached_property
    def _typical_level(self) -> float:
        return float(self._standard.tail_quantile(self.p))

    @property
    def is_ratio(self) -> bool:
        """Whether effects are shown as factors, as they are for a positive quantity."""
        return (
            self.answer.spec.never_negative and self.answer.spec.side.own(self._typical_level) > 0
        )

    @cached_property
    def each(self) -> tuple[Effect, ...]:
        """The effect of each covariate, over its range."""
        return tuple(map(self._effect, range(len(self.covariates))))

    def _effect(self, place: int) -> Effect:
        one, fit = self.covariates[place], self._standard.fit
        at = one.grid(_POINTS)
        rows = [np.full(at.size + 1, np.inf) for _ in self.covariates]  # ∞ stands for typical
        rows[place][1:] = at

        def change(effects: Effects) -> Floats:
            s = effects.log_frequency - math.log(self.p)
            typical = fit.estimate.row_levels(s.reshape(1, -1)).reshape(s.shape)
            levels = (effects.stretch * typical + effects.shift).clip(*self.answer.fit.bounds)
            with np.errstate(divide="ignore", invalid="ignore"):
                ratios = np.nan_to_num(np.abs(levels[:, 1:] / levels[:, :1]))
            return (
                ratios if self.is_ratio else fit.sample.side.sign * (levels - levels[:, :1])[:, 1:]
            )

        drawn = self._fitted.draw(999, np.random.default_rng([fit.seed, 6]), rows)
        value, ends = (
            change(self._fitted.estimate(rows))[0],
            central(change(drawn), self.answer.level),
        )
        return Effect(one, at, Estimate.known(value, *ends))

    def to_frame(self) -> "pd.DataFrame":
        """Return each effect over its covariate's range, with its value, lower and upper."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        rows = [
            (one.name, one.classes[int(x)] if one.classes else x, *numbers)
            for one, at, change in self.each
            for x, *numbers in zip(at, change.value, change.lower, change.upper, strict=True)
        ]
        return pd.DataFrame(rows, columns=["covariate", "at", "value", "lower", "upper"])

    @cached_property
    def checks(self) -> "pd.DataFrame":
        """For ranges of each covariate, how many values pass their own high level, and should."""
        import pandas as pd

        sample, own = self._standard.sample, self._fitted.own
        share = min(_CHECKED_VALUES / sample.n, self._fitted.share / 2)
        level = np.quantile(sample.values, 1 - share)

        def passing(start: Floats) -> Floats:
            beyond = sample.empirical_probability(np.maximum(start, level))
            return beyond / sample.empirical_probability(start).clip(1e-300)

        expected = np.empty(sample.n)
        expected[sample.order] = passing(sample.entry_descending)
        expected *= np.exp(own.log_frequency[0])
        seen = (sample.values > level).astype(float)
        if sample.censored is not None:
            seen[sample.censored] = passing(sample.values[sample.censored])
        worth = 1 if sample.ticks is None else 1 / dependence(seen - expected)
        rows = []
        for one in self.covariates:
            names, of_value = one.ranges()
            sums = (np.bincount(of_value, x, len(names)) for x in (None, seen, expected))
            for name, count, found, due in zip(names, *sums, strict=True):
                # Exact Poisson tails, on the counts that independent values would match.
                higher = scipy.special.gammainc(worth * found, worth * due) if found else 1.0
                lower = scipy.special.gammaincc(worth * found + 1, worth * due)
                rows.append((one.name, name, count, found, due, min(2 * higher, 2 * lower, 1.0)))
        columns = ["covariate", "range", "values", "passed", "expected", "p_value"]
        return pd.DataFrame([row for row in rows if row[2]], columns=columns)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """What may spoil the conditional figures, beyond the answer's own cautions."""
        raised = {caution.kind for caution in self.answer.cautions}
        found = [
            Caution(one.kind, f"With the effects taken out: {one.message}")
            for one in self._standard.cautions
            if one.kind in _OWN_KINDS and one.kind not in raised
        ]
        worst = self.checks.sort_values("p_value").iloc[0]
        if worst["p_value"] * len(self.checks) < _FALSE_ALARMS:
            message = (
                f"The effects fit badly where {worst['covariate']} is {worst['range']}: "
                f"{worst['passed']:,.0f} values pass a level that {worst['expected']:,.1f} should. "
                "Those rows may have a tail of another shape. Analyse them by themselves."
            )
            found.append(Caution("effects-misfit", message))
        if self.answer.sample.history:
            message = "Conditional figures leave the historical period out. It has no covariates."
            found.append(Caution("history-unused", message))
        return tuple(found)

    @property
    def note(self) -> str:
        """The model in words, with what it assumes."""
        fitted = self._fitted
        multiplied = fitted.weights @ [abs(model.sign) for model in fitted.models]
        how = "multiply" if multiplied > 0.8 else "add up" if multiplied < 0.2 else ""
        return joined(
            "Each covariate moves the threshold and the scale of the tail by a smooth effect, "
            "which shrinks to nothing if the data do not support it.",
            f"The effects {how or 'may multiply or add up, and both are weighed'}.",
            "They also move the chance that a value is 0." if fitted.occurrence else "",
            f"All rows share one ξ, {self._standard.events.xi.value:z.2f}, and the effects do not "
            "interact. They are links in this record, and need not be causes.",
        ).replace(" -", " −")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Given(EstimatedTail, Displayable):
    """The tail for some rows of covariates. Each figure has an entry for each row.

    An argument is one number, or one for each row. Figures per year are for a record in which every
    value has the row's covariates. For a class's own share of the years, see `Answer.by`.
    """

    effects: CovariateEffects
    rows: Rows
    shape: tuple[int, ...]
    """That of a figure: () if each covariate was given as one value."""

    def __repr__(self) -> str:
        return f"<Given {' | '.join(self.names[:3])}{' and more' * (len(self.names) > 3)}>"

    @cached_property
    def names(self) -> list[str]:
        """Each row in words."""
        columns = zip(self.effects.covariates, self.rows, strict=True)
        words = ([f"{one.name} = {one.in_words(x)}" for x in values] for one, values in columns)
        return ["; ".join(row) for row in zip(*words, strict=True)]

    def first(self, count: int) -> "Given":
        """The tail for the first so many rows."""
        rows = [column[:count] for column in self.rows]
        return replace(self, rows=rows, shape=rows[0].shape)

    def to_frame(self, p: float = 0.005) -> "pd.DataFrame":
        """For each row, the level that one value passes with probability p, in its own sign."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        found = self.own_sign.tail_quantile(checks.number("p", p, 0, 1))
        columns = {name: np.ravel(getattr(found, name)) for name in ("value", "lower", "upper")}
        return pd.DataFrame(columns, pd.Index(self.names, name="covariates"))

    @property
    def sample(self) -> Sample:
        """The values of the record."""
        return self.effects.answer.sample

    @property
    def negated(self) -> bool:
        """Whether this is a lower tail, analysed with the signs reversed."""
        return self.sample.negated

    @property
    def own_sign(self) -> OwnSign:
        """The same figures, with the levels of a lower tail in the data's own sign."""
        return OwnSign(self)

    @cached_property
    def draws(self) -> Draws:
        """The equally likely laws, with a column for each row in every result."""
        of_events = self.effects._draws(self._events, self.rows, False) if self._events else None
        return replace(self.effects._draws(self._fit, self.rows, False), _events=of_events)

    @cached_property
    def reach(self) -> Reach:
        """How far the data go, in their number and in each covariate."""
        remarks = [self.effects.answer.reach.remark]
        for one, values in zip(self.effects.covariates, self.rows, strict=True):
            low, high = one.known.min(), one.known.max()
            if one.kind == "number" and ((values < low) | (values > high)).any():
                remarks.append(
                    f"{one.name} lies outside the record's range, {one.in_words(low)} to "
                    f"{one.in_words(high)}, so its effect is carried on as a straight line."
                )
            if np.isnan(values).any() and one.known.size == one.values.size:
                remarks.append(f"Where {one.name} is unknown, it has its mean effect.")
        reach = Reach.of(self._fit)
        return replace(reach, unbounded_above=math.inf, remark=joined(*remarks))

    def _about_level(self, p: Floats) -> Callable[[Estimate], str]:
        return lambda found: joined(super(Given, self)._about_level(p)(found), self._about_body(p))

    def _about_body(self, p: Floats) -> str:
        share = self.effects._fitted.share
        if np.max(p) <= share or self._fit is not self.effects._standard._fit:
            return ""
        return f"The effects were fitted to the top {share:.0%}, and hold only roughly below that."

    def _by_rows(
        self, function: Callable[..., Floats], arguments: tuple[Floats, ...], at_once: int
    ) -> Floats:
        """Apply `function(rows, *arguments)` to a few rows at a time, each with its arguments."""
        places = np.arange(self.rows[0].size).reshape(self.shape)
        try:
            places, *each = np.broadcast_arrays(places, *arguments)
        except ValueError as error:
            raise InputError(f"Give one number, or one for each of {places.size} rows.") from error
        parts = [
            function(
                [column[places.flat[at : at + at_once]] for column in self.rows],
                *(x.flat[at : at + at_once] for x in each),
            )
            for at in range(0, max(places.size, 1), at_once)
        ]
        return np.hstack(parts).reshape(len(parts[0]), *places.shape)

    def _figure(self, function: Callable[..., Floats], *arguments: Floats, note: Any) -> Estimate:
        if not arguments:
            return super()._figure(function, note=note)
        return self._estimate(function, arguments, note)

    def _estimate(
        self,
        function: Callable[..., Floats],
        arguments: tuple[Floats, ...],
        note: Any,
        value: Floats | None = None,
    ) -> Estimate:
        def found(rows: Rows, *each: Floats, is_estimate: bool = True) -> Floats:
            return function(self.effects._draws(self._fit, rows, is_estimate), *each)

        def ends() -> tuple[Floats, Floats]:
            lower, upper = self._by_rows(
                lambda *given: central(found(*given, is_estimate=False), self.level),
                arguments,
                _ROWS_AT_ONCE,
            )
            return lower, upper

        value = self._by_rows(found, arguments, 20_000)[0] if value is None else value
        return Estimate(value, ends, note)

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance, for each row."""
        chances, events = checked_chances(chance), self.events
        self.return_level(1 / chances)  # which says why, if there is no such level
        note = events._about_level(chances / (self.per_year or 1))
        return events._figure(Draws.annual_chance_level, chances, note=note)

    def layer_premium(
        self, retention: ArrayLike, limit: ArrayLike = math.inf, *, per_year: bool = False
    ) -> Estimate:
        """The pure premium of a layer, as `Answer.layer_premium` defines it, for each row."""

        def premium(draws: Draws, *terms: Floats) -> Floats:
            each = draws.layer_premium(*terms)
            return draws.per_year(each) if per_year else each

        def posterior_mean(rows: Rows, starts: Floats, widths: Floats) -> Floats:
            draws = self.effects._draws(self._fit, rows, True)
            stretch, shift, log_frequency = (column[0] for column in draws._columns)
            low, high = (np.clip(x, *draws.bounds) for x in (starts, starts + widths))
            inner = self._fit.premium((low - shift) / stretch, (high - low).clip(1e-300) / stretch)
            each = np.clip(low - starts, 0, widths) + stretch * np.exp(log_frequency) * inner
            return each[None] * (known_rate(draws.rate) if per_year else 1)

        terms = layer_terms(retention, limit)
        note = self._about_mean(self.tail_probability(terms[0]).value, terms[0] + terms[1])
        value = self._by_rows(posterior_mean, terms, _ROWS_AT_ONCE)[0]
        return self._estimate(premium, terms, note, value)
