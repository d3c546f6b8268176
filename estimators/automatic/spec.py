"""The spec: every decision about a record, each made here, once, with its reason.

It goes by what the values are named, by their dates and by keywords, and never by their size.
What the values must decide, such as the threshold, is weighed in the posterior instead.
"""

import calendar
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from estimators import checks
from estimators.adjustments.volatility import VOLATILITY
from estimators.automatic.quantities import QUANTITIES, UNKNOWN
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.sides import Side, side_of
from estimators.timing.calendar import months_of
from estimators.totals.terms import limits_in_words, limits_text

if TYPE_CHECKING:
    import pandas as pd

FORMS = {"series": "a series in time", "events": "a list of events", "maxima": "annual maxima"}
RETURNS = "returns"
"""The kind of data that are a market's gains and losses."""
AS_SET = "as you set"
_BY_DEFAULT = "by default"


class Decision(NamedTuple):
    """One row of a spec."""

    name: str
    value: Any
    words: str
    """The value, for reading."""
    reason: str
    keyword: str
    """The keyword of `analyse` that overrules it."""


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What a record was taken to be. `analyse(other, spec=...)` decides none of it again."""

    form: str = "events"
    """One of "series", "events" and "maxima"."""
    quantity: str = UNKNOWN
    """What the values are, such as "rain"."""
    kind: str = ""
    """The wider class, which decides the figures offered: "claims", "nature", "returns", ""."""
    lower_tail: bool = False
    never_negative: bool = False
    """Whether the quantity, in its own sign, cannot fall below 0."""
    reporting_threshold: float | None = None
    """The level that a value had to reach to be recorded. The easiest one, if rows differ."""
    upper_limit: float = math.inf
    """The level that no value can pass. For a lower tail it is negated."""
    year_start: int = 1
    count: str = "events"
    """What return periods count: "events" or "observations"."""
    dispersion: float | None = None
    """The yearly number's variance over its mean. None if it is left to the data."""
    policy_limits: str = "none"
    """What caps losses in totals and treaties: "own", "none", or limits with their shares."""
    trend: str | None = None
    """The kind of adjustment, if any."""
    as_of: int | None = None
    at: float | None = None
    reasons: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    """Why, by keyword."""

    @classmethod
    def of(
        cls,
        sample: Sample,
        given: Mapping[str, Any] = {},
        *,
        quantity: str = UNKNOWN,
        quantity_reason: str = "",
        kind: str = "",
    ) -> "Spec":
        """Decide for a sample whose name tells this quantity and kind. What is `given` holds."""
        kind = _kind_of(given.get("quantity", quantity), kind)
        form, form_reason = form_of(sample, kind)
        thresholds, has_floor = sample.reporting_threshold, sample.negated and sample.never_negative
        has_limits = kind != "nature" and sample.listing and sample.listing.limits is not None
        guessed = cls(
            form=form,
            quantity=quantity,
            kind=kind,
            lower_tail=sample.negated,
            never_negative=sample.never_negative,
            reporting_threshold=None if thresholds is None else sample.side.own(thresholds.min()),
            upper_limit=0.0 if has_floor else math.inf,
            policy_limits="own" if has_limits else "none",
            reasons={
                **({"policy_limits": "the claims have their limits"} if has_limits else {}),
                "form": form_reason,
                "quantity": quantity_reason or "no name or unit tells it",
                "lower_tail": AS_SET if sample.negated else _BY_DEFAULT,
                "reporting_threshold": _about_thresholds(sample),
                "upper_limit": "the quantity cannot be negative" if has_floor else _BY_DEFAULT,
            },
        )
        return guessed.overruled(given)

    def overruled(self, given: Mapping[str, Any]) -> "Spec":
        """Return the spec with these keywords' values in place of its own."""
        spec = replace(self, **given, reasons={**self.reasons, **dict.fromkeys(given, AS_SET)})
        kind = RETURNS if spec.trend == VOLATILITY else _kind_of(spec.quantity, spec.kind)
        return replace(spec, kind=kind)

    def __post_init__(self) -> None:
        checks.one_of("form", self.form, FORMS)
        checks.one_of("quantity", self.quantity, [*QUANTITIES, UNKNOWN])
        checks.one_of("count", self.count, ("events", "observations"))
        checks.whole("year_start", self.year_start, 1, 12)
        object.__setattr__(self, "policy_limits", limits_text(self.policy_limits))
        if self.trend in (None, VOLATILITY) and (self.as_of is not None or self.at is not None):
            raise InputError(
                f"{'at' if self.as_of is None else 'as_of'} needs a trend to follow. Give "
                'trend="scale" or trend="shift" too, or leave it out.'
            )
        if self.as_of is not None and self.at is not None:
            raise InputError("Give as_of, a year, or at, a value of the covariate, but not both.")

    @property
    def side(self) -> Side:
        """The sign and the words of the tail that is analysed."""
        return side_of(self.lower_tail)

    @property
    def least_level(self) -> float:
        """The lowest level that can be reported, as analysed."""
        return 0.0 if self.never_negative and not self.lower_tail else -math.inf

    @property
    def known_quantity(self) -> str:
        """The quantity whose prior applies. All that is known concerns upper tails."""
        return UNKNOWN if self.lower_tail else self.quantity

    def applied_to(self, sample: Sample) -> Sample:
        """Return the sample as the spec has it, or raise an error that says why it cannot be."""
        if sample.negated != self.lower_tail:
            raise InputError(
                f"These data were prepared for the {sample.side.upper} tail, "
                f"and the other is asked for. Read them again with lower_tail={self.lower_tail}."
            )
        sample = in_form(_with_threshold(sample, self.reporting_threshold), self.form)
        if self.trend == VOLATILITY:  # a day's volatility does not last for a year
            sample = replace(sample, years=None)
        if self.kind == "claims":
            sample = _in_whole_years(sample, self.year_start)
        largest = max([sample.descending[0], *(sample.history.values if sample.history else ())])
        self.check_limit(largest, "the data reach {}")
        if sample.never_negative == self.never_negative:
            return sample
        if self.never_negative and self.side.own(sample.values).min() < 0:
            raise InputError(
                "The spec is for a quantity that cannot be negative, and some of these values are. "
                "Drop them with floor=0, or leave out spec."
            )
        return replace(sample, never_negative=self.never_negative)

    def check_per_year(self) -> None:
        """Raise an error if the figures are for one day, and say nothing of years."""
        if self.trend == VOLATILITY:
            raise InputError(
                "With volatility, figures are for the next day, and none is for a year. Ask for "
                "the value at risk, or leave out trend."
            )

    def check_limit(self, largest: float, how: str) -> None:
        """Raise an error if a value passes the limit. In `how`, {} stands for that value."""
        if self.upper_limit >= largest:
            return
        limit, how = self.side.own(self.upper_limit), how.format(f"{self.side.own(largest):.10g}")
        if not self.lower_tail:
            raise InputError(f"upper_limit is {limit:.10g}, but {how}. Raise it, or leave it out.")
        raise InputError(
            f"The lower limit is {limit:.10g} (upper_limit, negated), but {how}. Lower it, or "
            "leave it out."
        )

    @property
    def decisions(self) -> tuple[Decision, ...]:
        """A row for each decision."""

        def level(x: float | None) -> str:
            return "none" if x is None or math.isinf(x) else f"{x:,.10g}".replace("-", "−")

        known, side = QUANTITIES.get(self.quantity), self.side
        trend = self.trend or "none"
        trend += "" if self.as_of is None else f", as of {self.as_of}"
        trend += "" if self.at is None else f", at {self.at:g}"
        rows = {
            "form": ("Form", FORMS[self.form].replace("maxima", side.maxima)),
            "quantity": ("Quantity", known.noun if known else UNKNOWN),
            "lower_tail": ("Tail", self.side.upper),
            "reporting_threshold": ("Reporting threshold", level(self.reporting_threshold)),
            "upper_limit": ("Limit", level(side.own(self.upper_limit))),
            "year_start": ("Start of the year", calendar.month_name[self.year_start]),
            "count": ("Return periods count", self.count),
            "trend": ("Trend", trend),
        }
        if self.policy_limits != "none" or self.reasons.get("policy_limits") == AS_SET:
            rows["policy_limits"] = ("Policy limits in totals", limits_in_words(self.policy_limits))
        if self.dispersion is not None:
            rows["dispersion"] = ("Yearly number's variance over mean", f"{self.dispersion:g}")
        return tuple(
            Decision(name, getattr(self, key), words, self.reasons.get(key, _BY_DEFAULT), key)
            for key, (name, words) in rows.items()
        )

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each decision, with its value, reason and keyword."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        frame = pd.DataFrame(self.decisions, dtype=object)
        return frame.set_index("name").rename_axis("decision")[["value", "reason", "keyword"]]

    def to_dict(self) -> dict[str, Any]:
        """Return each field's value and reason, by its keyword, for strict JSON."""
        reasons = {row.keyword: row.reason for row in self.decisions}
        values = {one.name: getattr(self, one.name) for one in fields(self) if one.compare}
        return {
            name: {"value": None if value == math.inf else value, "reason": reasons.get(name, "")}
            for name, value in values.items()
        }

    def _repr_html_(self) -> str:
        return self.to_frame().to_html()


def _kind_of(quantity: str, otherwise: str) -> str:
    return otherwise if quantity == UNKNOWN else "claims" if quantity == "claims" else "nature"


def form_of(sample: Sample, kind: str) -> tuple[str, str]:
    """Return the form that a sample's dates and length suggest, and the reason."""
    # A series' first and last rows give its span, and spare turning every date into a year.
    ticks = sample.ticks
    times = (sample if ticks is None else sample.take(np.array([0, -1]))).times
    if times is not None and ticks is not None:
        if abs(np.ptp(times) - np.ptp(ticks)) < 0.15 * np.ptp(ticks):
            return "maxima", "the dates give one value a year"
    # Claims come at random, so there may well be as many of them as years.
    elif kind != "claims" and sample.years and not sample.declustered:
        is_spread = times is None or np.unique(np.floor(times)).size == sample.n
        if abs(sample.n - sample.years) < 0.5 and is_spread:
            return "maxima", "there are as many values as years"
    if sample.declustered:
        return "events", "the values are the peaks of clusters"
    if ticks is not None:
        return "series", "the values come at regular steps"
    return "events", "there are no dates" if times is None else "the dates keep no schedule"


def in_form(sample: Sample, form: str) -> Sample:
    """Return the sample in this form, or raise an error if its dates or length rule that out."""
    if sample.form == form:
        return sample
    ticks, years = sample.ticks, sample.years
    if form == "events" and not sample.declustered:
        ticks = None
    elif form == "series" and ticks is None:
        if sample.dates is not None:
            raise InputError(
                'form="series" needs dates at regular steps, and these are not. If the dates '
                'without a row were not observed, read the data with sampling="regular".'
            )
        ticks = np.arange(sample.n)
    elif form == "maxima" and form_of(sample, "")[0] != form:
        _check_one_a_year(sample)
        # Without a threshold, a year that has no maximum was not observed.
        ticks, years = None, years if years and sample.reporting_threshold is not None else sample.n
    return replace(sample, form=form, ticks=ticks, years=years)


def _in_whole_years(sample: Sample, year_start: int) -> Sample:
    """Count a list's time in years that start in this month, if its dates gave that time."""
    listing, months = sample.listing, months_of(sample) if sample.listing else None
    if not (listing and listing.period and sample.years) or months is None or sample.is_yearly:
        return sample
    if listing.period.year_start == year_start:
        return sample
    whole = replace(listing.period, year_start=year_start)
    before, after = (one.length(months / 12, sample.exposure) for one in (listing.period, whole))
    years = after if abs(sample.years - before) < 0.02 else sample.years + after - before
    return replace(sample, years=years, listing=replace(listing, period=whole))


def _check_one_a_year(sample: Sample) -> None:
    years, most = sample.years or sample.n, 1
    if sample.times is not None:
        # The peaks of two water years may fall in one calendar year.
        counts = np.bincount((np.floor(sample.times) - np.floor(sample.times.min())).astype(int))
        years, most = counts.size + 1, int(counts.max())
    if sample.n > years + 0.5 or most > 2:
        found = f"{sample.n:,} values in {sample.years or years:.4g} years"
        raise InputError(
            f"Annual {sample.side.maxima} have one value a year, and these data have "
            f"{found if sample.n > years + 0.5 else f'a year with {most:,}'}. Leave out form, "
            f"or give only each year's {sample.side.maximum}."
        )


def _about_thresholds(sample: Sample) -> str:
    if sample.reporting_threshold is None:
        return "none is declared"
    is_one = sample.reporting_threshold.min() == sample.reporting_threshold.max()
    return "as the data were read" if is_one else f"the {sample.side.low}est of the rows' own"


def _with_threshold(sample: Sample, level: float | None) -> Sample:
    """Return the sample with this reporting threshold, unless it has stricter ones of its own."""
    own, side = sample.reporting_threshold, sample.side
    if level is None or (own is not None and own.min() >= side.own(level)):
        return sample
    if short := np.count_nonzero(sample.values < side.own(level)):
        raise InputError(
            f"The reporting threshold is {level:.10g}, but {short:,} of the values are "
            f"{side.below} it. Change it, or drop them."
        )
    levels = np.full(sample.n, side.own(level))
    return replace(sample, reporting_threshold=levels if own is None else np.maximum(own, levels))
