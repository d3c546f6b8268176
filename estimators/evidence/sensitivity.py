"""The same analysis with one thing changed at a time. Each goes through the whole pipeline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimators.adjustments.trend import suitable_kind
from estimators.adjustments.volatility import VOLATILITY
from estimators.arrays import Booleans
from estimators.automatic import Answer
from estimators.automatic.methods import Choice
from estimators.automatic.pipeline import analyse_sample
from estimators.automatic.quantities import QUANTITIES, UNKNOWN
from estimators.automatic.spec import RETURNS, Spec
from estimators.cautions.clustering import is_sorted
from estimators.cautions.kinds import spelt
from estimators.fitting import Progress
from estimators.methods import METHODS
from estimators.sample import FEWEST_VALUES, Sample
from estimators.timing.calendar import parts_of
from estimators.timing.clusters import Clusters


@dataclass(frozen=True, eq=False)
class Change:
    """One other way to analyse a record. What is None stays as the answer has it."""

    name: str
    detail: str
    sample: Sample | None = None
    spec: Spec | None = None
    choice: Choice | None = None

    def keeps_method(self, answer: Answer) -> bool:
        return self.choice is None or self.choice.method == answer.rule

    def applied_to(self, answer: Answer, progress: Progress | None = None) -> Answer:
        """Return the answer under this change, or raise an error that says why there is none."""
        sample, spec = Sample.of(self.sample or answer.sample), self.spec or answer.spec
        trend = None if self.spec and spec.trend != answer.spec.trend else answer.trend
        if trend and spec.as_of is None and spec.at is None:  # a part may end before the whole does
            spec = replace(spec, at=trend.at, as_of=trend.as_of if trend.at is None else None)
        choice = replace(self.choice or answer._choice, is_brief=True)
        other = analyse_sample(sample, spec, choice, confidence=answer.level, progress=progress)
        return replace(other, data=answer.data, unit=answer.unit)


def changes_of(answer: Answer) -> list[Change]:
    """Return the changes that apply to this answer, the quickest first."""
    # Without a year to name, a part would be brought to a footing of its own, as its last day's.
    keeps_footing = answer.spec.trend is None or answer.trend is not None
    sample = answer.sample if keeps_footing else answer.adjusted_sample
    parts = [_without_largest(sample, answer.clusters), *_halves(sample)]
    if not keeps_footing:
        steady, kept = replace(answer.spec, trend=None), "Values stay as the answer adjusts them."
        parts = [replace(one, detail=f"{one.detail} {kept}", spec=steady) for one in parts]
    return [*_of_assumptions(answer), *parts, *_thresholds(answer), *_methods(answer)]


def _of_assumptions(answer: Answer) -> Iterator[Change]:
    sample, spec, choice = answer.sample, answer.spec, answer._choice
    if known := QUANTITIES.get(answer.quantity):
        detail = f"The tail does not start from what is usual for {known.noun}."
        detail += " Nothing is borrowed from other series." if choice.borrowed else ""
        yield Change("Without the prior", detail, spec=replace(spec, quantity=UNKNOWN))
    if choice.borrowed:
        detail = "Nothing is borrowed from the other series."
        yield Change("Without pooling", detail, choice=replace(choice, borrowed=None))
    if history := answer.events.fit.sample.history:
        detail = f"The {history.years:,.6g} historical years are left out."
        yield Change("Without the history", detail, replace(sample, history=None))
    if spec.trend:
        steady = replace(spec, trend=None, as_of=None, at=None)
        name = "Without the trend" if answer.trend else f"Without {spec.trend}"
        yield Change(name, "For the record as a whole.", spec=steady)
    elif spec.kind == RETURNS:
        volatile = replace(spec, trend=VOLATILITY)
        yield Change("With volatility", "", volatile.applied_to(sample), volatile)
    elif sample.dates is not None or sample.covariate is not None:
        kind = suitable_kind(sample)
        yield Change("With a trend", f"A {kind} trend.", spec=replace(spec, trend=kind))


def _part(sample: Sample, rows: Booleans, share: float) -> Sample:
    """Return these rows, as a record of this share of the time."""
    part = sample.take(rows, years=sample.years and sample.years * share)
    if part.ticks is not None:
        part = replace(part, ticks=part.ticks - part.ticks.min())
    if part.listing and part.listing.period and part.times is not None:
        period = replace(part.listing.period, first=part.times.min(), last=part.times.max())
        part = replace(part, listing=replace(part.listing, period=period))
    return part


def _without_largest(sample: Sample, clusters: Clusters | None) -> Change:
    top = sample.order[0]
    kept = np.arange(sample.n) != top
    detail = f"{spelt(sample.side.own(sample.values[top]), 7)} is left out"
    if clusters and sample.ticks is not None:
        kept = np.abs(sample.ticks - sample.ticks[top]) > clusters.run
        detail += ", with the rest of its event"
    name = f"Without the {sample.side.largest} value"
    return Change(name, f"{detail}.", _part(sample, kept, kept.mean()))


def _halves(sample: Sample) -> Iterator[Change]:
    names, (part, shares) = ("First half", "Second half"), parts_of(sample, 2, sample.exposure)
    if is_shuffled := sample.dates is None and is_sorted(sample.values):
        names, part = (
            ("A random half", "The other half"),
            np.random.default_rng(0).permutation(part),
        )
    for at, name in enumerate(names):
        half, rows = _part(sample, part == at, shares[at]), np.flatnonzero(part == at) + 1
        detail = (
            "The rows are sorted by size."
            if is_shuffled
            else f"Values {rows[0]:,} to {rows[-1]:,}."
        )
        if half.dates is not None:
            ends = half.dates[[0, -1]].astype(
                f"datetime64[{'Y' if (half.years or 0) > 3 else 'D'}]"
            )
            detail = f"{half.n:,} values, from {ends[0]} to {ends[1]}."
        yield Change(name, detail, half)


def _k_at(answer: Answer, threshold: float) -> int:
    """Return the k that sets this threshold. It counts values, even where events are fitted."""
    return int(np.count_nonzero(answer.adjusted_sample.values > threshold))


def _thresholds(answer: Answer) -> Iterator[Change]:
    """Yield thresholds that half as many events pass, and twice as many, as far as there are."""
    events, side = answer.events.fit, answer.spec.side
    top = events.sample.descending
    usable = int(np.count_nonzero(top > top[-1]))
    more = min(2 * events.k, (events.k + usable) // 2)
    for name, count in (side.high, events.k // 2), (side.low, more):
        level = top[count]
        if (passing := np.count_nonzero(top > level)) >= FEWEST_VALUES // 2 and passing != events.k:
            choice = replace(answer._choice, k=_k_at(answer, level))
            detail = (
                f"Fixed at {spelt(side.own(level), 4)}, with {passing:,} beyond it. "
                f"The answer's is about {spelt(side.own(events.threshold), 4)}."
            )
            yield Change(f"{name.capitalize()}er threshold", detail, choice=choice)


def _methods(answer: Answer) -> Iterator[Change]:
    own, k = answer._choice, _k_at(answer, answer.events.threshold)
    if own.method != "auto":
        automatic = Choice(seed=own.seed, borrowed=own.borrowed)
        yield Change("Automatic", "Tailsight's own method.", choice=automatic)
    for name, method in METHODS.items():
        if name != own.method:
            whose = "The textbook's fit" if name == "ml" else "The paper's estimator"
            choice = Choice(
                seed=own.seed, method=name, base=own.base, k=k if answer.clusters else answer.k
            )
            yield Change(method.label(own.base), f"{whose}, at the same threshold.", choice=choice)
