"""`analyse`: from data to one answer, with nothing to tune."""

from collections.abc import Iterable
from typing import Any

from estimators import checks
from estimators.automatic import Answer, Estimate
from estimators.automatic.choosing import choose_fit
from estimators.fitting import Progress
from estimators.sample import checked_values
from tailsight.data.preparation.findings import clustering, pile_up
from tailsight.data.series import Data, Finding

__all__ = ["Answer", "Estimate", "analyse"]

# The findings that bear on an answer. Rounding does not: the automatic rule spreads ties itself.
_RELEVANT_FINDINGS = ("cap", "clustered", "missing-code", "prices")


def analyse(
    data: Any,
    *,
    seed: int = 0,
    level: float = 0.95,
    method: str = "auto",
    k: int | None = None,
    base: str = "gpd",
    years: float | None = None,
    progress: Progress | None = None,
    **tuning: Any,
) -> Answer:
    """Estimate the tail, with intervals that include the choice of k and of the model.

    Args:
        data: numbers in an array, list or Series, or what `read` or `dataset` returned.
        seed: the same seed gives the same answer.
        level: the confidence level of the intervals.
        method: "auto", "eqd", or one of the four methods of `estimate`.
        k: the number of top values to use, in place of the one chosen.
        base: "gpd" or "pareto", for the methods of `estimate`.
        years: the length of the record, for return periods. By default, that of the data.
        progress: called now and then with the share done. It may raise, to stop the work.
        tuning: for the methods of `estimate`, as there.

    Raises:
        InputError: the data or an argument cannot be used, or the method has no fit.
    """
    values = checked_values(data)
    record = data if isinstance(data, Data) else Data(values)
    seed = checks.whole("seed", seed, 0)
    level = checks.number("level", level, 0, 1)
    years = record.years if years is None else years
    years = None if years is None else checks.number("years", years, 0)
    if progress:
        progress(0.0)
    fit = choose_fit(record.sample, seed, method, base, k, tuning, progress)
    warnings = (*fit.warnings, *_data_warnings(record, fit.warnings))
    if progress:
        progress(1.0)
    return Answer(
        fit, values.size, years, seed, level, method, warnings, record.unit, record.negated
    )


def _data_warnings(data: Data, said: tuple[str, ...]) -> list[str]:
    findings: Iterable[Finding | None] = data.findings
    if not data.steps and not data.findings:  # bare numbers, which nothing has looked at yet
        findings = pile_up(data.values, data.negated), clustering(data.values, data.negated, False)
    found = {f.kind: f.message for f in findings if f and f.kind in _RELEVANT_FINDINGS}
    if any("capped" in warning for warning in said):
        found.pop("cap", None)
    return list(found.values())
