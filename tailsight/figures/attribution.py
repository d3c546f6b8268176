"""What is shown of an event's attribution."""

from estimators.automatic import Answer, Estimate
from estimators.automatic.results.attribution import Attribution
from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.data import Data
from tailsight.data.errors import after_number
from tailsight.figures.answer_plots import then_and_now_figure
from tailsight.figures.answer_tables import trend_cells
from tailsight.figures.description import Section, TextTable
from tailsight.figures.questions import Questions
from tailsight.figures.readings import FRACTION
from tailsight.figures.wording import bearable, now_and_then, number

_LONGEST_PERIOD = 1e6  # in years, beyond which digits mean nothing


def _period_cells(found: Estimate) -> tuple[str, str]:
    value, lower, upper = (
        "over a million" if period > _LONGEST_PERIOD else number(period, 2)
        for period in (found.value, found.lower, found.upper)
    )
    return f"{value} years", f"{lower} to {upper}"


def attribution_section(found: Attribution, with_plot: bool = True) -> Section:
    """Return an attribution's table, and the event on the return levels of then and now."""
    found, answer = found.in_own_sign(), found.answer
    data, trend = answer.data, answer.trend
    now, then = now_and_then(trend, data, found.then)
    unit = FRACTION if trend.kind == "scale" else data.unit
    event = f"{bearable(found.level, data.values)} {after_number(data.unit)}".strip()
    cells = {
        f"Return period, {now}": _period_cells(found.return_period_now),
        f"Return period, {then}": _period_cells(found.return_period_then),
        "Probability ratio": trend_cells("times", found.probability_ratio),
        "Change in intensity": trend_cells(unit, found.intensity_change),
    }
    frame = found.to_frame()
    table = TextTable(
        key="attribution",
        title=f"An event of {event}, now and then",
        header=("", f"Estimate ({100 * answer.level:g}% interval)"),
        rows=tuple((name, f"{value} ({ends})") for name, (value, ends) in cells.items()),
        note=found.probability_ratio.note,
        numbers=(("figure", *frame.columns), *frame.itertuples(name=None)),
    )
    asked = Questions(c=answer.sample.side.own(found.level), then=found.then)
    figures = (then_and_now_figure(answer, data, asked),) if with_plot else ()
    return Section("Attribution", (table,), figures)


def asked_attribution(answer: Answer, questions: Questions) -> Attribution | None:
    """Return the attribution that the questions ask for, or None if the answer has no trend."""
    if not (answer.trend and answer.years) and questions.then is None:
        return None
    return answer.attribution(questions.value("c", answer.sample.values), questions.then)


def attribution_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the attribution of the level c, by default the most extreme value, under a trend."""
    try:
        found = asked_attribution(answer, questions)
    except InputError as error:
        return [Section("Attribution", cautions=(Caution("fit-status", str(error)),))]
    # The answer's own plots include that of then and now.
    return [attribution_section(found, with_plot=False)] if found else []
