"""The controls for methods, tuning and display that both tabs have, and how they follow a view."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from estimators.methods import METHODS, SMALLEST_K_STAR
from estimators.minimum_variance import GRIDS, k_star_grid
from tailsight.dashboard.controls import Form, fold, side_by_side
from tailsight.dashboard.scene import Scene
from tailsight.figures.against_k import BASE_NAMES
from tailsight.figures.description import METHOD_STYLES
from tailsight.views.settings import CurvesView

_RHO_HELP = "Nearer 0: less bias, more variance."


def _swatch(method: str) -> html.Span:
    style, stops, position = METHOD_STYLES[method], [], 0.0
    for i, length in enumerate(style.dashes or (1,)):
        colour = "transparent" if i % 2 else style.colour
        stops.append(f"{colour} {position}px {position + 2 * length}px")
        position += 2 * length
    line = f"repeating-linear-gradient(90deg, {', '.join(stops)})"
    return html.Span(className="swatch", style={"backgroundImage": line})


def method_controls(form: Form) -> html.Section:
    boxes = [
        dmc.Checkbox(
            value=name,
            size="xs",
            label=html.Span(
                [
                    _swatch(name),
                    html.B(method.gpd_label, id=form.id(f"{name}-label")),
                    method.description,
                ],
                className="method",
            ),
        )
        for name, method in METHODS.items()
    ]
    base = form.segments(
        "base",
        "Base",
        "GPD: generalised Pareto, for any tail. Pareto: steadier, for heavy ones.",
        BASE_NAMES,
    )
    return html.Section(
        [base, form.checkboxes("methods", "Estimators", "", boxes)], className="group"
    )


def tuning_controls(form: Form) -> html.Section:
    def slider(field: str, label: str, help_text: str, *scale: Any) -> html.Div:
        marks = GRIDS.get(field.removesuffix("_tilde"), ())
        return form.slider(field, label, help_text, scale, marks, automatic=True)

    forms = {"quantile": "Quantile", "survival": "Survival (printed)"}
    form_help = (
        "The printed form is no distribution when ξ ≤ 0 and δ < 0, where it is needed most. The "
        "quantile form is the same model to first order, and is valid for every ξ."
    )
    from_ml = form.switch("xi0_from_ml", "ξ₀ from GPD-ML", "Take the ξ inside B from ML at each k.")
    options = [
        html.Summary("More on Ep"),
        html.Div(form.segments("form", "Form", form_help, forms), id=form.id("form-control")),
        html.Div(from_ml, id=form.id("xi0_from_ml-control")),
        slider("xi0", "ξ₀", "The ξ inside the second-order term B.", -0.9, 2, 0.05),
        form.switch("shrink", "Shrink δ", "Pull δ to 0 at small k, where there is little bias."),
    ]
    controls = [
        html.P("ML has nothing to tune.", id=form.id("untuned"), className="help", hidden=True),
        slider("a", "a", "T̄p’s degree is ⌊kᵃ⌋. Higher is more flexible.", 0.05, 0.99, 0.01),
        slider("rho", "ρ", f"Ep⁺. {_RHO_HELP}", -4, -0.05, 0.05),
        html.Div(
            form.switch("rho", "Estimate ρ", "From nearly all of the data.", kind="estimated"),
            id=form.id("estimate-rho-control"),
            hidden=True,
        ),
        slider("rho_tilde", "ρ̃", f"Ep. {_RHO_HELP}", -4, -0.05, 0.05),
        slider("k_star", "k*", "Ēp learns the bias from the top k* values.", 3, 199, 1),
        slider("m", "m", "Ēp’s degree: how detailed that bias may be.", 2, 300, 1),
        form.slider("smooth", "Moving average", "", (1, 51, 2)),
        html.Details(options, id=form.id("extended-options"), className="more"),
    ]
    return html.Section(controls, className="group")


def display_controls(form: Form, band: tuple[str, str], *more: Any) -> html.Details:
    return fold(
        "Display",
        *more,
        form.switch("band", *band),
        form.switch("log_k", "Logarithmic k axis", "Gives the far tail more room."),
        side_by_side(
            form.number("k_from", "k from", placeholder="automatic"),
            form.number("k_to", "k to", placeholder="automatic"),
        ),
        html.P("Or drag on a plot to zoom, and double-click to go back.", className="help"),
    )


def follow_view(scene: Scene, view: CurvesView, largest_k: int) -> None:
    """Show only the controls that apply, under the names that the base gives them."""
    extended, gpd = "extended" in view.methods, view.base == "gpd"
    survival = extended and gpd and view.form == "survival"
    applies = {
        "a": "transformed" in view.methods,
        "rho": extended and not gpd,
        "estimate-rho": extended and not gpd,
        "rho_tilde": extended and gpd,
        "k_star": "extended-bernstein" in view.methods,
        "m": "extended-bernstein" in view.methods,
        "form": extended and gpd,
        "xi0_from_ml": survival,
        "xi0": survival and not view.xi0_from_ml,
    }
    for field, shown in applies.items():
        scene.set(f"{field}-control", hidden=not shown)
    scene.set("extended-options", hidden=not extended)
    scene.set("untuned", hidden=any(applies.values()))
    scene.set("k_star", max=max(largest_k, view.k_star or 0, SMALLEST_K_STAR + 1))
    scene.set("k_star", marks=[{"value": mark} for mark in k_star_grid(largest_k)])
    for name, method in METHODS.items():
        scene.set(f"{name}-label", children=method.label(view.base))


def show_choices(scene: Scene, view: CurvesView, chosen: Mapping[str, tuple[float, str]]) -> None:
    """Show on each slider the value that minimum variance chose, and a remark on it."""
    fields = {view.rho_field if name == "rho" else name: pair for name, pair in chosen.items()}
    scene.directions.chosen = fields
