"""The controls and cards of the Simulations tab."""

from dash import html

from simulation.laws import FAMILIES
from simulation.presets import PRESETS
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, section, side_by_side
from tailsight.dashboard.tabs import curve_controls
from tailsight.dashboard.tabs.simulations.drawing import ERROR_PLOTS, PLOTS, limits
from tailsight.figures.against_k import BASE_NAMES
from tailsight.views.settings import SimulationsView


def layout(form: Form) -> html.Div:
    largest_n, most_replicates = limits()
    presets = [
        action(
            [
                html.B(str(figure)),
                FAMILIES[preset.law].title.replace("Extreme value", "EV")
                + "⁺" * (preset.base == "pareto"),
            ],
            "open",
            SimulationsView.opening(figure).model_dump(mode="json"),
            "preset",
            id=form.id(f"preset-{figure}"),
            title=f"Figure {figure}, on the {BASE_NAMES[preset.base]} base",
        )
        for figure, preset in PRESETS.items()
    ]
    figures = section(
        "The paper’s figures",
        html.Div(presets, className="presets"),
        html.P("Figures 2 to 9, ready made. ⁺ is the Pareto base.", className="help"),
    )
    sampling = section(
        "Samples",
        form.select("law", "Law", "", {name: family.title for name, family in FAMILIES.items()}),
        side_by_side(
            form.number("parameter1", "First parameter"),
            html.Div(
                form.number("parameter2", "Second parameter"), id=form.id("parameter2-control")
            ),
        ),
        side_by_side(
            form.number("n", "n", f"Size, up to {largest_n:,}.", placeholder="200"),
            form.number(
                "replicates",
                "Replicates",
                f"Up to {most_replicates:,}.",
                placeholder="1000",
            ),
        ),
        side_by_side(
            form.number("seed", "Seed", "Fixes the samples.", placeholder="1"),
            form.number("p", "p", "Paper: 0.003, 0.005.", placeholder="0.003"),
        ),
    )
    summaries = {"rmse": "RMSE", "mse": "MSE", "median": "Medians"}
    controls = [
        sampling,
        curve_controls.tuning_controls(form),
        curve_controls.method_controls(form),
        curve_controls.display_controls(
            form,
            ("Monte Carlo error bands", "95% intervals for bias, RMSE and MSE."),
            form.segments("summary", "Summary", "Medians keep the fits with p̂ = 0 in.", summaries),
        ),
    ]
    head = html.Section(
        [
            html.Header([html.H2(id=form.id("name")), frames.toolbar()]),
            html.P(id=form.id("about")),
            html.Div(id=form.id("problems")),
            html.Div(id=form.id("table"), className="scrolls", tabIndex=0),
        ],
        className="card",
    )
    cards = [
        frames.plot_card(
            form, key, adjustable=key in ERROR_PLOTS, look="" if key in ERROR_PLOTS else "short"
        )
        for key in PLOTS
    ]
    results = [
        head,
        frames.pair(*cards),
        frames.python_card(form),
        frames.progress_bar(form, action("Cancel", "cancel")),
    ]
    return frames.tab_page(form, [figures], controls, results)
