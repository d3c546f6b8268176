"""A view as Python code, or as a command. Users' text appears only inside literals."""

import contextlib
import re
import shlex
from typing import Any

from estimators.automatic.results.figures import FIGURES
from estimators.automatic.spec import RETURNS
from estimators.errors import InputError
from estimators.sample import Sample
from simulation.fitted_law import FITTED
from tailsight.data import Data, ExpiredUpload, Recipe, catalogue, load_upload
from tailsight.data.uploads import check_upload
from tailsight.figures.conditional import parts_asked, rows_in
from tailsight.figures.evidence import key_of_evidence
from tailsight.figures.questions import QUESTIONS, questions_of
from tailsight.figures.readings import figures_to_show
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView, CurvesView, SimulationsView

PASTED = "Pasted data"
"""The name that the page gives to what is pasted."""

_LONGEST_PASTE = 200_000  # bytes
_IMPORTS = ["import matplotlib.pyplot as plt", "import tailsight as ts", ""]


def _call(function: str, *first: str, **arguments: Any) -> str:
    return f"{function}({', '.join([*first, *(f'{k}={v!r}' for k, v in arguments.items())])})"


def _plot(view: CurvesView, results: str, values: str, plot: str, label: str) -> list[str]:
    smoothed = f"ts.moving_average({values}, {view.smooth})" if view.smooth > 1 else values
    axes: dict[str, Any] = {"xlabel": "k", "ylabel": label}
    if view.log_k:
        axes["xscale"] = "log"
    for name, limits in ("xlim", view.limits("k")), ("ylim", view.limits(plot)):
        if limits != (None, None):
            axes[name] = limits
    return [
        "",
        f"for method, result in {results}.items():",
        f"    plt.plot(result.k, {smoothed}, label=method)",
        _call("plt.gca().set", **axes),
        "plt.legend()",
        "plt.show()",
    ]


def _pasted(view: ApplicationsView, file_name: str) -> list[str]:
    """Return the lines that define `pasted`, for data that have no file."""
    if not view.upload or file_name != PASTED:
        return []
    with contextlib.suppress(ExpiredUpload):
        if check_upload(view.upload) <= _LONGEST_PASTE:
            text = load_upload(view.upload)[0].decode(errors="replace")
            return [f"pasted = {text!r}.encode()"]
    return ["pasted = 'pasted.txt'  # Too long to show here: save what you pasted as this file."]


def _source(
    view: ApplicationsView, file_name: str, by: str | None = None
) -> tuple[str, dict[str, Any]]:
    """Return the code for the file or the case study's key, and the keywords for reading."""
    usual = Recipe() if view.upload else catalogue()[view.source].recipe
    recipe = {
        name: value
        for name, value in calls.recipe_for_all(view, by)
        if value != getattr(usual, name)
    }
    if view.upload and file_name == PASTED:
        return "pasted", recipe
    return repr(file_name if view.upload else view.source), recipe


def _reading(view: ApplicationsView, file_name: str) -> str:
    source, recipe = _source(view, file_name)
    return f"data = {_call('ts.read' if view.upload else 'ts.dataset', source, **recipe)}"


def _durations(view: ApplicationsView, data: Data, file_name: str, by: str | None) -> list[str]:
    source, recipe = "data", dict[str, Any]()
    if data.one_of_several == "durations":  # whose other columns are needed too
        source, recipe = _source(view, file_name)
        if (name := calls.opened_series(view, by)) is not None:
            recipe |= {"filter_column": by, "filter_value": name}
    return [
        f"curves = {_call('ts.durations', source, **calls.durations_arguments(view), **recipe)}",
        f"print(curves.to_frame(intensity={view.intensity}))",
        f"print(curves.storm({view.storm!r}))",
        "",
    ]


def _comparing(view: ApplicationsView, file_name: str, by: str | None) -> str:
    source, recipe = _source(view, file_name, by)
    arguments = {"by": by, "pool": view.pool} | calls.answer_settings(view) | recipe
    return f"answers = {_call('ts.analyse_many', source, **arguments)}"


def comparison_snippet(view: ApplicationsView, file_name: str, by: str | None) -> str:
    """Return code for every series' level."""
    period = view.questions.period
    lines = [
        "import tailsight as ts",
        "",
        *_pasted(view, file_name),
        _comparing(view, file_name, by),
        f"print(answers.to_frame(period={period!r}, own_sign=True))",
        f"figure = answers.plot(period={period!r})",
    ]
    return "\n".join(lines) + "\n"


def _literal(numbers: Any) -> str:
    """Return Python for numbers, or for lists and dicts of them."""
    return re.sub(r"\binf\b", "float('inf')", repr(numbers))


def answer_lines(view: ApplicationsView, data: Data, file_name: str, by: str | None) -> list[str]:
    """Return the lines that read the data and find the answer."""
    lines = [_reading(view, file_name)]
    if (name := calls.opened_series(view, by)) is not None:
        lines = [_comparing(view, file_name, by), f"data = answers[{name!r}].data"]
    analysing = _call("ts.analyse", "data", **calls.analyse_arguments(view, data))
    return [*_pasted(view, file_name), *lines, "", f"answer = {analysing}"]


def _trend(view: ApplicationsView, data: Data) -> list[str]:
    """Return the lines that print the table of the trend."""
    # Only a shift has the data's unit, and so their sign.
    then = "" if view.questions.then is None else f", then={view.questions.then!r}"
    own_sign = ".mirrored()" if data.negated and view.trend == "shift" else ""
    figures = {
        "Change in size": f"change{own_sign}",
        "Change in the yearly number": "count_change",
    }
    if data.years:
        period = view.questions.period
        figures[f"A {period:g}-year event: how much likelier"] = f"times_likelier({period!r}{then})"
        figures["And how much more extreme"] = f"larger_by({period!r}{then}){own_sign}"
    lines = [f"print({title!r}, answer.trend.{code})" for title, code in figures.items()]
    if data.years:
        own = ".in_own_sign()" if data.negated else ""
        lines.append(f"print(answer.attribution(c{then}){own}.to_frame())")
    before = repr(view.questions.then) if then else "answer.trend.then_label"
    return [
        f"print('The trend:', answer.trend.now_label, 'against', {before})",
        *lines,
    ]


def _conditional(view: ApplicationsView, data: Data) -> list[str]:
    """Return the lines that print the covariates' effects, the given figures and the parts."""
    asked, lines = view.questions, []
    if data.covariates:
        lines.append("print(answer.effects.to_frame(), answer.effects.checks, sep='\\n')")
    with contextlib.suppress(InputError):
        if asked.given:
            lines.append(f"given = answer.given({rows_in(asked.given, data.covariates)!r})")
            lines.append(f"print(given.names, given.own_sign.tail_quantile({asked.p!r}))")
    if what := parts_asked(data, asked):
        is_yearly = data.years and data.kind != RETURNS
        rarity = f"period={asked.period!r}" if is_yearly else f"p={asked.p!r}"
        lines.append(f"print(answer.by({what!r}).to_frame({rarity}))")
    return lines


def _evidence(view: ApplicationsView, data: Data) -> list[str]:
    """Return the lines that print the evidence."""
    key = key_of_evidence(data, view.questions)
    questions = data.side.turned(view.questions)
    taken = questions_of([*FIGURES[key].takes, "given"])
    asked = {
        name: getattr(questions, name) for name in QUESTIONS if name in taken and view.is_set(name)
    }
    function = "answer.own_sign.evidence" if data.negated else "answer.evidence"
    return [
        f"evidence = {_call(function, repr(key), **asked)}",
        "print(evidence.checks, evidence.sensitivity, evidence.sentence, sep='\\n')",
        "print(evidence.parameters, evidence.formula)",
    ]


def _answering(view: ApplicationsView, data: Data) -> list[str]:
    """Return the lines that print each of the answer's figures."""
    shown = figures_to_show(data, view.questions).values()
    has_years = data.years and view.trend != "volatility"
    figures = [one for one in shown if has_years or not one.needs_years]
    taken = dict.fromkeys(name for figure in figures for name in figure.takes)
    try:
        layers = view.questions.layers(data.values) if "layers" in taken else []
    except InputError:
        figures, layers = [one for one in figures if "layers" not in one.takes], []
    asked = {
        name: _literal(value)
        for name, value in view.questions.filled(data.values).items()
        if name in taken
    }
    of_pearson = view.regional_skew, view.low_outlier_threshold
    by_chance = has_years and (view.annual_chance or of_pearson != (None, None))
    testing = _call("ts.backtest", "data", **calls.backtest_arguments(view, data))
    treaty = [f"layers = {_literal(layers)}", "print(answer.tower(layers).to_frame().T)"]
    return [
        f"{', '.join(asked)} = {', '.join(asked.values())}",
        *(treaty if layers else ()),
        *(f"print({figure.title!r}, {figure.code_for(data.side)})" for figure in figures),
        *(["print(answer.own_sign.annual_chances().to_frame())"] if by_chance else ()),
        *_conditional(view, data),
        *(_trend(view, data) if view.trend in ("scale", "shift") else ()),
        *(["print('Volatility', answer.volatility)"] if view.trend == "volatility" else ()),
        *([f"test = {testing}", "print(test.to_frame().T)"] if view.backtest else ()),
        *(_evidence(view, data) if view.evidence else ()),
        "print(*answer.warnings, sep='\\n')",
    ]


def _estimating(view: ApplicationsView, data: Data | Sample) -> list[str]:
    values = "answer.adjusted_sample" if view.trend else "data"
    lines = [
        "# A tuning value of None is chosen by minimum variance: see .tuning.",
        f"k = ts.k_grid({calls.largest_k(view, data)}, every_up_to={calls.EVERY_K_UP_TO})",
        "paths = {",
    ]
    for method in view.methods:
        arguments = calls.estimate_arguments(view, data, method)
        lines.append(f"    {method!r}: {_call('ts.estimate', values, 'k=k', **arguments)},")
    lines += [
        "}",
        "probabilities = {method: path.tail_probability(c) for method, path in paths.items()}",
    ]
    if view.band:
        lines.append("bands = {method: path.xi_interval(0.95) for method, path in paths.items()}")
    return lines + _plot(view, "paths", "result.xi", "xi", "ξ")


def applications_snippet(
    view: ApplicationsView,
    data: Data,
    file_name: str,
    adjusted: Sample | None = None,
    by: str | None = None,
) -> str:
    """Return code for the data, the answer and the curves. `adjusted` has no trend."""
    curves = _estimating(view, data if adjusted is None else adjusted)
    *reading, analysing = answer_lines(view, data, file_name, by)
    durations = _durations(view, data, file_name, by) if view.show == "durations" else []
    parts = [*_IMPORTS, *reading, *durations, analysing, *_answering(view, data), "", *curves]
    return "\n".join(parts) + "\n"


def _sampling(view: SimulationsView) -> dict[str, Any]:
    settings = {name: getattr(view, name) for name in ("n", "replicates", "seed", "p", "base")}
    return settings | ({"censoring": view.censoring} if view.censoring else {})


def simulations_snippet(view: SimulationsView, fitting: list[str] | None = None) -> str:
    """Return code for the studies. `fitting` finds the answer, if the law is the fitted one."""
    if fitting:
        first = [*fitting, "law = answer"]
    else:
        law = view.chosen_law()
        first = [f"law = {_call('ts.law', repr(law.name), **law.parameters)}"]
    lines = [
        *_IMPORTS,
        *first,
        f"common = {_call('dict', **_sampling(view))}",
        "",
        "# A tuning value of None is chosen by minimum variance, sample by sample.",
        "studies = {",
    ]
    for method in view.methods:
        call = _call("ts.simulate", "law", "**common", method=method, **view.tuning(method))
        lines.append(f"    {method!r}: {call},")
    for method in calls.with_own_k(view):
        fewer = f"**common | {{'replicates': {calls.replicates_of(view, method)}}}"
        lines.append(f"    {method!r}: {_call('ts.simulate', 'law', fewer, method=method)},")
    lines += ["}", "frames = {method: study.to_frame() for method, study in studies.items()}"]
    column = "xi_median_abs" if view.summary == "median" else f"xi_{view.summary}"
    return (
        "\n".join(lines + _plot(view, "studies", f"result[{column!r}]", "xi_error", column)) + "\n"
    )


def simulate_command(view: SimulationsView) -> str:
    """Return the command that runs a view's studies."""
    words = ["tailsight", "simulate", "FILE" if view.law == FITTED else view.law]
    for name, value in ({} if view.law == FITTED else view.chosen_law().parameters).items():
        words += ["--parameter", f"{name}={value:g}"]
    options = _sampling(view)
    for method in *view.methods, *calls.with_own_k(view):
        words += ["--method", method]
        options |= view.tuning(method)
    if options.get("xi0", "ml") is None:
        options["xi0"] = "auto"
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        words += [] if value is None else [flag] if value is True else [f"{flag}={value}"]
    return shlex.join(words)
