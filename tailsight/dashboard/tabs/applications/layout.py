"""The controls and cards of the Applications tab."""

from typing import Any

from dash import html

from estimators.minimum_variance import GRIDS
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, side_by_side
from tailsight.dashboard.tabs import curve_controls
from tailsight.dashboard.tabs.applications import answer_pane, data_controls
from tailsight.dashboard.tabs.applications.drawing import CURVES, EXPLORATION
from tailsight.figures.wording import number


def layout(form: Form) -> html.Div:
    def card(key: str, *extra: Any, look: str = "") -> html.Section:
        return frames.plot_card(form, key, *extra, look=look, adjustable=key in (*CURVES, "hill"))

    largest_k = form.number(
        "k_max", "Largest k", "Where the curves, and the search for minimum variance, end."
    )
    controls = [
        curve_controls.method_controls(form),
        curve_controls.tuning_controls(form),
        curve_controls.display_controls(
            form, ("Confidence band", "A 95% interval for ξ at each k."), largest_k
        ),
    ]
    rhos = {f"{rho:g}": number(rho) for rho in GRIDS["rho"]}
    theta = side_by_side(
        form.number("pp_xi", "ξ₀", "Or click the ξ plot."),
        form.number("pp_sigma", "σ₀", "GPD base only."),
        form.slider("pp_a", "a", "The degree is m = ⌊nᵃ⌋.", (0.05, 0.99, 0.01)),
    )
    fits = html.Details(
        [html.Summary(id=form.id("fits-title")), html.Ul(id=form.id("fits"), className="notes")],
        className="more",
    )
    results = [
        data_controls.data_card(form, frames.toolbar()),
        answer_pane.answer_card(form),
        html.Div(id=form.id("errors")),
        card("xi", html.Div(id=form.id("offer"), className="offer"), fits, look="tall"),
        frames.pair(card("sigma"), card("probability")),
        frames.pair(*map(card, answer_pane.PLOTS)),
        frames.pair(
            card(
                "hill",
                form.several("hill_rhos", "ρ", "Ep⁺ is drawn at each of these.", rhos, maxValues=6),
            ),
            card("pp", theta),
        ),
        frames.pair(*map(card, EXPLORATION)),
        frames.python_card(form),
        frames.progress_bar(form),
    ]
    return frames.tab_page(form, [data_controls.source_controls(form)], controls, results)
