"""What a result's `plot`, `report` and notebook table give: see `estimators.display`."""

import os
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Integers
from estimators.automatic import Answer
from estimators.automatic.results.attribution import Attribution
from estimators.automatic.results.given import CovariateEffects, Given
from estimators.automatic.results.parts import Parts
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.evidence.result import Evidence
from estimators.path import TailPath
from estimators.related.durations import DurationCurves
from estimators.totals.total import AnnualTotal
from estimators.totals.treaty import Tower, Treaty
from simulation.summary import Studies, Study
from tailsight.api.answers import USUAL_PERIOD, Answers, Rarity
from tailsight.api.backtest import Backtest
from tailsight.data import Recipe
from tailsight.figures import paths
from tailsight.figures.against_k import Axes, curve_name
from tailsight.figures.answer_plots import return_level_figure, tail_qq_figure, trend_figures
from tailsight.figures.attribution import attribution_section
from tailsight.figures.comparison import comparison_section, usual_rarity
from tailsight.figures.conditional import effects_section, given_section, parts_section
from tailsight.figures.curves import curves_beside_answer
from tailsight.figures.description import GUIDE_COLOUR, Figure, Section, TextTable
from tailsight.figures.durations import durations_section
from tailsight.figures.evidence import evidence as evidence
from tailsight.figures.evidence import evidence_section, sensitivity_figure
from tailsight.figures.exploration import exploration_figures
from tailsight.figures.on_screen import literal, to_plotly
from tailsight.figures.paths import fit_notes
from tailsight.figures.presentation import answer_mark, present
from tailsight.figures.provenance import asked_by, of_result
from tailsight.figures.questions import Questions
from tailsight.figures.sections import REPORT_ONLY, sections_of
from tailsight.figures.studies import about_samples, least_errors_table, study_name, study_sheet
from tailsight.figures.totals import (
    cost_figure,
    period_figure,
    total_table,
    totals_in_steps,
    tower_table,
)
from tailsight.figures.volatility import backtest_section, volatility_sections
from tailsight.figures.wording import about_data, number, percent, sentences

_OneSection = DurationCurves | Answers | Backtest | Attribution | CovariateEffects | Given | Parts


def _section_of(result: _OneSection, options: dict[str, Any]) -> Section:
    """Return all that is shown of a result, under the keywords of its `plot` or `report`."""
    if isinstance(result, Given):
        return given_section(result, Questions.of(**options))
    if isinstance(result, Parts):
        return parts_section(result, Questions.of(**options))
    if isinstance(result, Backtest | Attribution | CovariateEffects):
        if options:
            raise InputError(f"This plot takes no options. Leave out {', '.join(options)}.")
        if isinstance(result, CovariateEffects):
            return effects_section(result)
        if isinstance(result, Backtest):
            return backtest_section(result)
        return attribution_section(result)
    known = ("p", "sort") if isinstance(result, Answers) else ("intensity", "storm")
    for name in options:
        checks.one_of("An option", name, ("period", *known))
    if isinstance(result, Answers):
        rarity = Rarity.checked(options.get("period", USUAL_PERIOD), options.get("p"))
        rarity = rarity if rarity.p else usual_rarity(result, rarity.period, Questions().p)
        return comparison_section(result, rarity, options.get("sort", "name"))
    given = options.get("period")
    periods = () if given is None else np.atleast_1d(checks.reals("period", given)).tolist()
    return durations_section(result, periods, bool(options.get("intensity")), options.get("storm"))


Makers = dict[str, Callable[[], Figure | None]]
"""Each plot by its name, the default first. None stands for one that these data do not have."""

_AXES_OPTIONS = ("smooth", "log_k", "band")
_LETTERS_IN_A_LINE = 110


def _picked(make: Callable[[], Any], *keys: str) -> Makers:
    def pick(key: str) -> Figure | None:
        return next((figure for figure in make() if figure.key == key), None)

    return {key: partial(pick, key) for key in keys}


def _figures(sections: Iterable[Section]) -> list[Figure]:
    return [figure for section in sections for figure in section.figures]


def _axes(options: dict[str, Any], *others: str) -> Axes:
    for name in options:
        checks.one_of("An option of this plot", name, (*_AXES_OPTIONS, *others))
    return Axes(**{name: options[name] for name in _AXES_OPTIONS if name in options})


def _plots_of_answer(answer: Answer, options: dict[str, Any]) -> Makers:
    data, questions = answer.data, Questions.of(**options)
    return {
        "return_level": partial(return_level_figure, answer, data, questions),
        "tail_qq": partial(tail_qq_figure, answer, data),
        **_picked(partial(trend_figures, answer, data, questions), "moving_levels", "then_and_now"),
        **_picked(
            lambda: [*totals_in_steps(answer, data, questions)][-1].figures,
            *("annual_total", "largest_loss", "yearly_cost"),
        ),
        **_picked(lambda: _figures(volatility_sections(answer, data, questions)), "volatility"),
        **_picked(lambda: usual_curves(answer, answer.base), "xi"),
        **_picked(
            partial(exploration_figures, data),
            *("series", "mean_excess", "exponential_qq", "pareto_qq"),
        ),
    }


def _plots_of_total(result: AnnualTotal | Treaty | Tower, options: dict[str, Any]) -> Makers:
    treaty = result if isinstance(result, Treaty | Tower) else getattr(result, "treaty", None)
    gross: Any = treaty.gross if treaty else result
    period = Questions.of(**options).period
    unit = getattr(result.answer, "unit", "")
    return {
        key: partial(period_figure, key, gross, treaty, unit, period)
        for key in ("annual_total", "largest_loss")
    } | ({"yearly_cost": partial(cost_figure, treaty, unit)} if treaty else {})


def _plots_of_path(path: TailPath, options: dict[str, Any]) -> Makers:
    axes = _axes({"band": True} | options, "c")
    return {
        "xi": partial(paths.xi_figure, [path], axes),
        "sigma": partial(paths.sigma_figure, [path], axes),
        "probability": partial(paths.probability_figure, [path], axes, options.get("c")),
        "censored": partial(paths.censored_figure, path, axes),
    }


def _plots_of_study(studies: list[Study], options: dict[str, Any]) -> Makers:
    sheet = study_sheet(studies, _axes(options, "summary"), options.get("summary", "rmse"))
    keys = ["xi_error", *(figure.key for figure in sheet.figures)]
    return _picked(lambda: sheet.figures, *keys)


_ABSENT = {
    "yearly_cost": "This plot needs the losses' dates, and a complete year of them.",
    "volatility": 'This plot needs trend="volatility".',
    "censored": "No value is censored, so there is no such plot.",
    **dict.fromkeys(
        ("moving_levels", "then_and_now"),
        "This plot needs a trend and the years of record: see trend= and years= of analyse().",
    ),
}


def as_plotly_figure(figure: Figure) -> Any:
    from plotly import graph_objects

    drawn = graph_objects.Figure(to_plotly(figure))
    lines = textwrap.wrap(figure.note, _LETTERS_IN_A_LINE)
    subtitle = {"text": "<br>".join(map(literal, lines)), "font": {"size": 11}}
    drawn.update_layout(
        template="none",
        title={
            "text": literal(figure.title),
            "subtitle": subtitle,
            "font": {"size": 15},
            "x": 0,
            "xref": "paper",
            "y": 0.95,
            "yanchor": "top",
        },
        margin={"t": 84 + 15 * len(lines)},
        legend={"itemclick": "toggle", "itemdoubleclick": "toggleothers"},
        xaxis_fixedrange=False,
        yaxis_fixedrange=False,
    )
    return drawn


def as_plotly_panels(figures: Sequence[Figure]) -> Any:
    """Return several figures as the panels of one."""
    from plotly.subplots import make_subplots

    columns = len(figures) if len(figures) <= 3 else 2 if len(figures) == 4 else 3
    rows = -(-len(figures) // columns)
    titles = [literal(figure.title) for figure in figures]
    gaps = {"horizontal_spacing": 0.3 / columns, "vertical_spacing": 0.35 / rows}
    drawn = make_subplots(rows, columns, subplot_titles=titles, **gaps)
    for at, figure in enumerate(figures):
        own, place = to_plotly(figure), {"row": at // columns + 1, "col": at % columns + 1}
        drawn.add_traces(own["data"], rows=place["row"], cols=place["col"])
        drawn.update_xaxes(own["layout"]["xaxis"], **place)
        drawn.update_yaxes(own["layout"]["yaxis"], **place)
        for guide in figure.guides:
            add = drawn.add_hline if guide.axis == "y" else drawn.add_vline
            add(guide.value, line={"color": GUIDE_COLOUR, "width": 1}, **place)
    height = 120 + 300 * rows
    return drawn.update_layout(template="none", showlegend=False, height=height, margin={"t": 50})


def usual_curves(answer: Answer, base: str) -> list[Figure]:
    """Return the four methods' curves against k, as they are by default, beside the answer."""
    adjusted = answer.adjusted_sample if answer.spec.trend else None
    return curves_beside_answer(answer.data, adjusted, answer_mark(answer), base)


def plot(result: Any, which: str | None, **options: Any) -> Any:
    """Return one of a result's plots, as plotly's own figure."""
    if isinstance(result, Answer) and which == "effects":
        result, which = result.effects, None
    if isinstance(result, CovariateEffects):
        names = [one.name for one in result.covariates]
        each = dict(zip(names, _section_of(result, options).figures, strict=True))
        shown = (
            list(each.values()) if which is None else [each[checks.one_of("which", which, each)]]
        )
        return as_plotly_panels(shown)
    if isinstance(result, _OneSection):
        figures = _section_of(result, options).figures
        if not figures:
            raise InputError(
                "No series has this level, so there is nothing to draw. See to_frame()."
            )
        makers = _picked(lambda: figures, *(figure.key for figure in figures))
    elif isinstance(result, Answer):
        makers = _plots_of_answer(result, options)
    elif isinstance(result, Evidence):
        makers = {"sensitivity": partial(sensitivity_figure, result)}
    elif isinstance(result, TailPath):
        makers = _plots_of_path(result, options)
    elif isinstance(result, Study | Studies):
        makers = _plots_of_study([result] if isinstance(result, Study) else list(result), options)
    else:
        makers = _plots_of_total(result, options)
    key = next(iter(makers)) if which is None else checks.one_of("which", which, makers)
    figure = makers[key]()
    if figure is None:
        raise InputError(_ABSENT[key])
    return as_plotly_figure(figure)


_MOST_K, _MOST_ROWS = 8, 30  # that a notebook shows


def _literal(text: str) -> str:
    """Escape text, since a notebook would read tags, and take $…$ for a formula."""
    return escape(text).replace("$", "<span>$</span>")


def _cell(text: str, tag: str) -> str:
    wrapping = "normal" if text.endswith(".") else "nowrap"  # only sentences may take two lines
    return f'<{tag} style="text-align:left;white-space:{wrapping}">{_literal(text)}</{tag}>'


def _row(cells: Sequence[str], tag: str) -> str:
    return f"<tr>{''.join(_cell(text, tag) for text in cells)}</tr>"


def paragraphs(texts: Iterable[str], label: str = "") -> str:
    start = f"<b>{_literal(label)}</b> " if label else ""
    return "".join(f"<p>{start}{_literal(text)}</p>" for text in texts if text)


def table_html(table: TextTable) -> str:
    body = "".join(_row(row, "td") for row in table.rows)
    return (
        f"<p><b>{_literal(table.title)}</b></p>"
        f"<table><thead>{_row(table.header, 'th')}</thead><tbody>{body}</tbody></table>"
        f"{paragraphs([table.note])}"
    )


def _spread_rows(k: Integers) -> Integers:
    """Return the rows of a few round k, from small to large."""
    if k.size <= _MOST_K:
        return np.arange(k.size)
    first = max(k[0], min(10, k[-1] / 2))
    wanted = [float(f"{one:.1g}") for one in np.geomspace(first, k[-1], _MOST_K)]
    return np.unique(np.minimum(np.searchsorted(k, wanted), k.size - 1))


def _with_fix(caution: Caution) -> str:
    if not caution.fix:
        return caution.message
    keywords = ", ".join(f"{name}={value!r}" for name, value in caution.fix.items())
    is_recipe = caution.fix.keys() <= Recipe.model_fields.keys()
    taker = "read() or from_values()" if is_recipe else "analyse()"
    return f"{caution.message} Give {keywords} to {taker}."


def _html_of_answer(answer: Answer) -> str:
    data = answer.data
    answered = present(answer, data, Questions())
    rows = tuple(
        (
            reading.title,
            f"{reading.value} {reading.unit}".strip(),
            reading.ends,
            sentences(f"A {reading.aside}." if reading.aside else "", reading.note),
        )
        for reading in (answered.readings[key] for key in dict.fromkeys((*answered.leading, "xi")))
    )
    header = ("", "Estimate", f"{100 * answer.level:g}% interval", "")
    tables = (TextTable("answer", about_data(data), header, rows), *answered.tables, answered.spec)
    return (
        table_html(tables[0])
        + paragraphs(map(_with_fix, answered.cautions), "Warning:")
        + "".join(map(table_html, tables[1:]))
        + paragraphs([*answered.assumptions, sentences(answered.reason, answered.interval_note)])
    )


def _html_of_path(path: TailPath) -> str:
    columns = path.sample.side.own(path.threshold), path.xi, path.xi_standard_error, path.sigma
    rows = tuple(
        (f"{path.k[row]:,}", *(number(column[row]) for column in columns), str(path.status[row]))
        for row in _spread_rows(path.k)
    )
    table = TextTable(
        key="path",
        title=f"{curve_name(path.label, path.base, path.tuning)} on {path.n:,} values",
        header=("k", "Threshold", "ξ", "Standard error", "σ", "Status"),
        rows=rows,
        note=_which_rows(len(rows), path.k.size),
    )
    return table_html(table) + paragraphs(fit_notes([path]))


def _html_of_study(study: Study) -> str:
    columns = "xi_bias", "xi_rmse", "p_bias", "p_rmse"
    rows = tuple(
        (
            f"{study.k[row]:,}",
            *(number(study[column][row]) for column in columns),
            percent(study["failed"][row]),
            percent(study["beyond_endpoint"][row]),
        )
        for row in _spread_rows(study.k)
    )
    table = TextTable(
        key="study",
        title=study_name(study),
        header=(
            *("k", "Bias of ξ̂", "RMSE of ξ̂", "Bias of log(p/p̂)", "RMSE of log(p/p̂)"),
            *("Failed", "p̂ = 0"),
        ),
        rows=rows,
        note=sentences(
            about_samples(study.design, study.replicates),
            study.note,
            _which_rows(len(rows), study.k.size),
        ),
    )
    return table_html(table)


def _which_rows(shown: int, size: int) -> str:
    return f"These are {shown} of {size:,} k: to_frame() has them all." if shown < size else ""


def _html_of_total(total: AnnualTotal) -> str:
    table = total_table({"Estimate": total}, getattr(total.answer, "unit", ""))
    return table_html(table) + paragraphs(total.assumptions)


def _html_of_section(section: Section) -> str:
    warnings = paragraphs((caution.message for caution in section.cautions), "Warning:")
    cut = f"The first {_MOST_ROWS} rows. to_frame() has all."
    shown = (
        replace(one, rows=one.rows[:_MOST_ROWS], note=cut) if one.rows[_MOST_ROWS:] else one
        for one in section.tables
    )
    return "".join([*map(table_html, shown), warnings, paragraphs(section.sentences)])


def html_table(result: Any) -> str:
    """Return what a notebook shows of a result."""
    if isinstance(result, _OneSection):
        return _html_of_section(_section_of(result, {}))
    if isinstance(result, Evidence):
        return _html_of_section(replace(evidence_section(result), sentences=(result.sentence,)))
    if isinstance(result, Treaty | Tower):
        tower = Tower((result,)) if isinstance(result, Treaty) else result
        return table_html(tower_table(tower, getattr(tower[0].answer, "unit", "")))
    if isinstance(result, Studies):
        samples = about_samples(result[0].design, result[0].replicates)
        return table_html(least_errors_table(list(result))) + paragraphs([samples])
    if isinstance(result, AnnualTotal):
        return _html_of_total(result)
    if isinstance(result, Answer):
        return _html_of_answer(result)
    return _html_of_path(result) if isinstance(result, TailPath) else _html_of_study(result)


def report_of(
    answer: Answer,
    questions: Questions,
    curves: Sequence[Figure] = (),
    beside: Sequence[Section] = (),
) -> bytes:
    """Return an answer's PDF report, with any plots against k and sections of other results."""
    from tailsight.figures.report import render_report  # matplotlib is slow to import

    data, asked = answer.data, asked_by(questions) | ({"against_k": True} if curves else {})
    own = sections_of(answer, data, questions)
    titles = {section.title for section in own}
    return render_report(
        data,
        present(answer, data, questions),
        curves,
        [*own, *(section for section in beside if section.title not in titles)],
        sections_of(answer, data, questions, REPORT_ONLY),
        of_result(data, "answer", "analyse", answer.keywords, asked),
    )


def report(result: Any, path: str | os.PathLike[str] | None, **asked: Any) -> bytes:
    """Return a result's PDF report, and write it to `path` if one is given."""
    if isinstance(result, DurationCurves | Answers | Backtest):
        from tailsight.figures.report import render_section  # matplotlib is slow to import

        content = render_section(result.name, _section_of(result, asked))
    else:
        curves = usual_curves(result, result.base) if asked.pop("against_k", False) else []
        content = report_of(result, Questions.of(**asked), curves)
    if path is not None:
        try:
            Path(path).expanduser().write_bytes(content)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    return content
