"""The controls and cards of the Simulations tab."""

import functools

from dash import html

from simulation.design import MOST_CENSORING
from simulation.laws import FAMILIES
from simulation.presets import PRESETS
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, section, side_by_side
from tailsight.dashboard.tabs import curve_controls
from tailsight.figures.against_k import BASE_NAMES
from tailsight.views.settings import SimulationsView, simulation_limits

TAB = "simulations"
ERROR_PLOTS = ("xi_bias", "xi_error", "p_bias", "p_error")
PLOTS = (*ERROR_PLOTS, "failed", "beyond_endpoint")


def _presets(form: Form) -> html.Div:
    buttons = []
    for figure, preset in PRESETS.items():
        law = FAMILIES[preset.law].title.replace("Extreme value", "EV")
        buttons.append(
            action(
                [html.B(str(figure)), f"{law}⁺" if preset.base == "pareto" else law],
                "open",
                SimulationsView.opening(figure).model_dump(mode="json"),
                "preset",
                id=form.id(f"preset-{figure}"),
                title=f"Figure {figure}, on the {BASE_NAMES[preset.base]} base",
            )
        )
    return html.Div([html.Span("The paper’s figures"), *buttons], className="presets")


def _sampling_controls(form: Form) -> html.Section:
    largest_n, most_replicates = simulation_limits()
    second = html.Div(
        form.number("parameter2", "Second parameter"), id=form.id("parameter2-control")
    )
    return section(
        "Samples",
        side_by_side(
            form.number("n", "n", f"Size, up to {largest_n:,}.", placeholder="200"),
            form.number(
                "replicates", "Replicates", f"Up to {most_replicates:,}.", placeholder="1000"
            ),
        ),
        html.Div(
            [form.number("parameter1", "First parameter"), second],
            id=form.id("parameters"),
            className="side-by-side",
        ),
        side_by_side(
            form.number("seed", "Seed", "Fixes the samples.", placeholder="1"),
            form.number("p", "p", "Paper: 0.003, 0.005.", placeholder="0.003"),
        ),
        form.number(
            "censoring",
            "Censoring",
            f"The share cut off by independent limits, up to {MOST_CENSORING:g}.",
            placeholder="0",
        ),
    )


def layout(form: Form) -> html.Div:
    laws = {name: family.title for name, family in FAMILIES.items()}
    bar = [
        html.Div(form.select("law", "Law", "", laws), className="law"),
        _presets(form),
        frames.export_menu(),
    ]
    summaries = {"rmse": "RMSE", "mse": "MSE", "median": "Medians"}
    controls = [
        curve_controls.method_controls(form),
        curve_controls.tuning_controls(form),
        _sampling_controls(form),
        curve_controls.display_controls(
            form,
            ("Monte Carlo error bands", "95% intervals for bias, RMSE and MSE."),
            form.switch(
                "automatic", "The automatic answer", "Level lines, as it chooses its own k."
            ),
            form.switch("eqd", "The EQD rule", "GPD-ML at the k of least quantile discrepancy."),
            form.segments("summary", "Summary", "Medians keep the fits with p̂ = 0 in.", summaries),
        ),
    ]
    summary = html.Section(
        [
            html.Header(html.H3(id=form.id("name"))),
            html.P(id=form.id("about")),
            html.Div(id=form.id("table"), className="scrolls", tabIndex=0),
        ],
        className="card",
    )
    errors = [frames.plot_card(form, key, adjustable=True) for key in ERROR_PLOTS]
    failures = [
        frames.plot_card(form, key, look="short") for key in PLOTS if key not in ERROR_PLOTS
    ]
    results = [frames.pairs(*errors, look="four"), summary, frames.pairs(*failures)]
    return frames.tab_page(
        form,
        bar,
        [],
        *frames.controls_and_results(controls, results),
        frames.progress_bar(form, action("Cancel", "cancel")),
    )


@functools.cache
def labels() -> dict[str, str]:
    """Return the label of each setting's control."""
    layout(form := Form(TAB))
    return form.labels
