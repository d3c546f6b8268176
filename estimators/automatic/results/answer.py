"""The answer: an estimated tail, with how it was chosen and what it assumes."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from estimators.adjustments.trend import FittedTrend
from estimators.adjustments.volatility import Volatility
from estimators.automatic.fit import Truncation
from estimators.automatic.quantities import UNKNOWN
from estimators.automatic.results import reporting
from estimators.automatic.results.annual_chances import CHANCES, AnnualChances, level_at_chance
from estimators.automatic.results.annual_maxima import AnnualMaxima
from estimators.automatic.results.attribution import Attribution
from estimators.automatic.results.estimate import Estimate, frame_of, json_number
from estimators.automatic.results.given import CovariateEffects, Given
from estimators.automatic.results.own_sign import OwnSign
from estimators.automatic.results.parts import Parts
from estimators.automatic.results.points import Points
from estimators.automatic.results.tail import EstimatedTail
from estimators.automatic.results.trend import Trend
from estimators.automatic.spec import Spec
from estimators.bulletin17c import RegionalSkew
from estimators.cautions import Caution
from estimators.cautions.kinds import Check
from estimators.display import Reportable, evidence_of
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.timing.clusters import Clusters
from estimators.totals.scope import why_no_total
from estimators.totals.terms import EXPENSES, USUAL_RATE, Layers, tower_terms

if TYPE_CHECKING:
    import pandas as pd

    from estimators.totals.total import AnnualTotal
    from estimators.totals.treaty import Tower, Treaty

FORMAT = 1
_COPIED = (
    "rule", "label", "method", "base", "tuning", "n", "years", "k", "threshold", "seed", "level",
    "unit", "negated", "reason", "interval_note", "count", "per_year", "model", "quantity",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer(EstimatedTail, Reportable):
    """Estimates for one tail. For a lower tail, levels are negated, but for those of `own_sign`.

    `k`, `threshold` and `xi` describe the fit to single values. Where clusters are counted,
    return levels and periods come from a second fit, which `events` describes.
    """

    sample: Sample
    """The values as given, and how they were observed."""
    rule: str
    """What was asked for: "auto", "eqd" or an estimator's name."""
    spec: Spec
    """Every decision about the record, with its reason and the keyword that overrules it."""
    cautions: tuple[Caution, ...] = ()
    """What may spoil the answer, the weightiest first. Each has a kind, a message and a fix."""
    assumptions: tuple[str, ...] = ()
    """Sentences on the quantity first, then on censoring, history, clusters, trend and limit."""
    clusters: Clusters | None = None
    """None unless the data are a series in time whose extremes cluster."""
    regional_skew: RegionalSkew | None = None
    """The skew and mean square error that were given for the log-Pearson III."""
    low_outlier_threshold: float | None = None
    """The one that was given for it, in place of the test's."""
    unit: str = ""
    data: Any = None
    """What was analysed, with its name and its preparation."""
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """Those that `analyse` was given."""
    _by_year: Sample | None = None
    """The values whose annual maxima can be compared, if any."""
    _choice: Any = None
    """How the tail was fitted, so that the evidence can fit it again."""
    _standardised: Any = None
    """The pipeline's function that fits the effects of covariates, which is done on first use."""
    _checks: dict[str, Check] = field(default_factory=dict)
    """Those of the record's order in time."""

    def __repr__(self) -> str:
        return f"<Answer {self.label}: n = {self.n:,}, k = {self.k:,}, ξ = {self.xi.value:z.3f}>"

    @cached_property
    def _of_events(self) -> "Answer":
        assert self._events is not None
        return replace(self, sample=self._events.sample, _fit=self._events, _events=None)

    @property
    def quantity(self) -> str:
        """What the prior took the values to be, such as "rain"."""
        return self.spec.known_quantity if self.rule == "auto" else UNKNOWN

    @property
    def count(self) -> str:
        """What return periods count: "events" or "observations"."""
        return self.spec.count

    @cached_property
    def trend(self) -> Trend | None:
        """The trend's own figures. None unless a trend was asked for."""
        if not isinstance(fitted := self._fit.adjustment, FittedTrend):
            return None
        return Trend(_fitted=fitted, _fit=self.events._fit, _confidence=self.level)

    def attribution(self, level: float, then: float | None = None) -> Attribution:
        """An observed event's return periods now and then, and how it has changed. Needs a trend.

        Args:
            level: the event's size.
            then: the value of the trend's covariate to compare with, or the year if it has none.
                By default, the record's start. "Now" is what `as_of` or `at` sets.
        """
        if self.trend is None:
            raise InputError(
                'Attribution needs a trend. Give trend="shift" for heat or sea level, or '
                'trend="scale" for rain. To follow warming, read the data with '
                'covariate_column="global temperature".'
            )
        return self.trend._attribution(self, level, then)

    @property
    def volatility(self) -> Estimate | None:
        """The standard deviation of the next day's return. None unless volatility was asked for."""
        if not isinstance(fitted := self._fit.adjustment, Volatility):
            return None
        return Estimate.known(*fitted.next_volatility(self.level))

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._fit.seed

    @property
    def n(self) -> int:
        """The number of values."""
        return self.sample.n

    @property
    def years(self) -> float | None:
        """The length of the record, if it is known."""
        return self.sample.years

    @property
    def negated(self) -> bool:
        """Whether this is a lower tail, analysed with the signs reversed."""
        return self.spec.lower_tail

    @property
    def own_sign(self) -> OwnSign:
        """The same figures, with the levels of a lower tail in the data's own sign."""
        return OwnSign(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of `cautions`."""
        return tuple(caution.message for caution in self.cautions)

    @property
    def k(self) -> int:
        """The chosen, or the most typical, number of top values."""
        return self._fit.k

    @property
    def k_range(self) -> tuple[int, int]:
        """The k that carry the middle 80% of the weight."""
        return self._fit.k_range

    @property
    def threshold(self) -> float:
        """The level below which the answer is the empirical law."""
        return self._fit.threshold

    @property
    def method(self) -> str:
        """The estimator used, or the one nearest to the model with most weight."""
        return self._fit.method

    @property
    def model(self) -> str:
        """The law with most weight: "GPD", "extended GPD" or "GEV"; or the estimator's name."""
        return self._fit.model

    @property
    def base(self) -> str:
        """The base of `method`: "gpd" or "pareto"."""
        return self._fit.base

    @property
    def tuning(self) -> dict[str, Any]:
        """The tuning of `method`, as `estimate` takes it."""
        return dict(self._fit.tuning)

    @property
    def label(self) -> str:
        """The rule's name, for a legend."""
        return self._fit.label

    @property
    def reason(self) -> str:
        """Why this threshold and this model."""
        events = self.events
        if not self._has_second_fit:
            return self._fit.reason
        return (
            f"Return levels are fitted to about the top {events.k:,} of the {events.n:,} events. "
            f"Single values have their own fit. {self._fit.reason}"
        )

    @property
    def interval_note(self) -> str:
        """What the intervals include, and what they leave out."""
        return self._fit.interval_note

    @property
    def truncation(self) -> Truncation | None:
        """The probability that the tail is cut off, and its endpoint if so. None if not weighed."""
        return self.events._fit.truncation

    @cached_property
    def annual_maxima(self) -> AnnualMaxima | None:
        """The cross-checks. None without 15 complete years whose maxima can be compared."""
        if self._by_year is None:
            return None
        adjusted = f"The {self.sample.side.maxima} are adjusted by the trend"
        remark = f"{adjusted}, whose uncertainty these intervals leave out."
        return AnnualMaxima.of(
            self._by_year,
            year_start=self.spec.year_start,
            confidence=self.level,
            bounds=self._fit.bounds,
            remark=remark if self._fit.adjustment else "",
            repeats=float(self.events._fit.estimate.repeats[0]),
            regional_skew=self.regional_skew,
            low_outlier_threshold=self.low_outlier_threshold,
        )

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance, such as 0.01, or with each of several."""
        self.spec.check_per_year()
        return level_at_chance(self, chance)

    def annual_chances(self, chances: ArrayLike = CHANCES) -> AnnualChances:
        """The table of levels by annual chance, with each law fitted to the annual maxima."""
        self.spec.check_per_year()
        return AnnualChances.of(self, chances)

    @property
    def kind(self) -> str:
        """What sort of data these are: "claims", "nature", "returns", or "" if that is unknown."""
        return self.spec.kind

    @cached_property
    def _totals(self) -> dict[str | None, "AnnualTotal"]:
        """A year's total for each way to cover expenses."""
        # Imported here, since totals are built on this package's results.
        from estimators.totals.total import AnnualTotal

        self.spec.check_per_year()
        if why := why_no_total(self.sample, self.kind):
            raise InputError(why)
        if self.clusters:
            raise InputError(
                "A year's total takes losses as independent, and these come in clusters. Add up "
                "each cluster's losses first: see combine_column."
            )
        return {how: AnnualTotal(answer=self, expenses=how) for how in (None, *EXPENSES)}

    def annual_total(self) -> "AnnualTotal":
        """The sum of a year's losses within their policy limits, with its mean and quantiles."""
        return self._totals[None]

    def treaty(
        self,
        retention: float,
        limit: float,
        aggregate_deductible: float = 0,
        reinstatements: float | None = None,
        reinstatement_rate: float = USUAL_RATE,
        expenses: str | None = None,
    ) -> "Treaty":
        """An excess-of-loss treaty for one year, with its price and its burning cost.

        Args:
            retention: where the layer starts, in what a policy pays for each loss.
            limit: its width, or `math.inf`.
            aggregate_deductible: what is kept of the year's sum in the layer.
            reinstatements: how often the limit is restored. By default as often as needed, and
                for free unless a rate is given.
            reinstatement_rate: what restoring the whole limit costs, as a share of the premium.
            expenses: "included" adds them to each loss, and "pro-rata" pays the layer's share of
                them on top. By default they are left out.
        """
        layer = {"retention": retention, "limit": limit}
        count = {} if reinstatements is None else {"reinstatements": reinstatements}
        return self.tower(
            [layer | count],
            aggregate_deductible=aggregate_deductible,
            reinstatement_rate=reinstatement_rate,
            expenses=expenses,
        )[0]

    def tower(self, layers: Layers, **terms: Any) -> "Tower":
        """Several treaties on layers that do not overlap, and what they cede and leave together.

        Args:
            layers: text such as "20 xs 10; 50 xs 30", or a list of (retention, limit) or of dicts
                with the arguments of `treaty`.
            terms: further arguments of `treaty`, for each layer that lacks its own. So each has
                the aggregate deductible by itself.
        """
        from estimators.totals.treaty import Tower, Treaty

        found = tower_terms(layers, **terms)
        gross = self._totals[found[0].expenses]
        if gross.expenses and gross._portfolio.listing.expenses is None:
            raise InputError(
                "These terms cover expenses, and the data have none. Give expense_column, or "
                "leave out expenses."
            )
        return Tower(tuple(Treaty(gross=gross, terms=one) for one in found))

    @cached_property
    def effects(self) -> CovariateEffects:
        """How the tail depends on each covariate. Other figures are for the record's own mix."""
        return CovariateEffects.of(self)

    def given(self, rows: Any) -> Given:
        """The tail for given covariates, with intervals that include the error in their effects.

        Args:
            rows: a DataFrame, or a mapping from each covariate's name to one value or several.
                None or NaN stands for a value that is unknown.
        """
        return self.effects.given(rows)

    def by(self, what: str, sectors: int = 8) -> Parts:
        """The parts of the record, whose yearly rates of passing a high level add up to its own.

        Args:
            what: "month", "season", or the name of a covariate. Numbers are split at their
                quartiles.
            sectors: how many a direction is split into. The first is centred on north.
        """
        return Parts.of(self, what, sectors)

    def evidence(
        self,
        figure: str | Callable[[Any], Estimate] | None = None,
        *,
        of: Callable[[Any], Any] | None = None,
        **questions: Any,
    ) -> Any:
        """The `Evidence` for a figure: parameters, what moves it, and checks of the record.

        Args:
            figure: a name such as "total" or "treaty", or any function from an answer to one
                `Estimate`. By default the figure that the questions ask for, or the main one.
            of: for a conditional figure, a function from an answer to the tail that is meant, such
                as `lambda answer: answer.by("month")[7]`.
            questions: `period`, `p`, `c` and a layer's terms, as on the command line.
        """
        return evidence_of(self, figure, of=of, **questions)

    def quantile_points(self) -> Points:
        """The values with their plotting positions, to set against `tail_quantile`."""
        return Points.of(self.adjusted_sample, self._fit.rate)

    def return_points(self) -> Points:
        """The events with their plotting positions, to set against `return_level`."""
        return self.events.quantile_points()

    def summary(self) -> str:
        """The main figures, in the data's own sign, and all that they rest on, as text."""
        return reporting.summary(self)

    def to_frame(self) -> "pd.DataFrame":
        """The main figures: a row for each, with its value, lower, upper and note."""
        return frame_of(reporting.all_rows(self))

    def to_dict(self) -> dict[str, Any]:
        """The answer for strict JSON, in which ±∞ are the strings "Infinity" and "-Infinity"."""
        periods, truncation = reporting.return_periods(self), self.truncation
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in _COPIED},
            "spec": self.spec.to_dict(),
            "k_range": list(self.k_range),
            "warnings": list(self.warnings),
            "cautions": [
                {"kind": caution.kind, "message": caution.message, "fix": caution.fix}
                for caution in self.cautions
            ],
            "assumptions": list(self.assumptions),
            **reporting.json_tables(self),
            "clusters": self.clusters and asdict(self.clusters),
            "annual_maxima": self.annual_maxima and self.annual_maxima.to_dict(periods),
            "truncation": truncation and {k: json_number(x) for k, x in asdict(truncation).items()},
            "trend": self.trend and self.trend.to_dict(periods),
            "volatility": self.volatility and self.volatility.to_dict(),
        }
