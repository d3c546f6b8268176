"""The parts of a tab that hold results: cards for plots, and the bar above them."""

from typing import Any

from dash import dcc, html

from tailsight.dashboard.controls import Form, action
from tailsight.dashboard.downloads import MEDIA_TYPES
from tailsight.figures.description import Figure
from tailsight.figures.on_screen import to_plotly

# plotly's own buttons would offer to send the chart, and with it the data, to another host.
_CONFIG: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "showTips": False,
    "doubleClick": False,
    "doubleClickDelay": 500,  # as desktops allow; plotly's 300 ms misses a slower hand
}


def plot_card(
    form: Form, key: str, *extra: Any, look: str = "", adjustable: bool = False
) -> html.Section:
    name = form.id(f"plot-{key}")
    downloads = [
        action(
            kind.upper(),
            "download",
            {"what": key, "type": kind},
            "small",
            title=f"Download as {kind.upper()}",
        )
        for kind in MEDIA_TYPES
    ]
    foot: list[Any] = [html.P(id=f"{name}-note", className="help")]
    if adjustable:
        ends = [
            form.number(f"{key}_{end}", label, placeholder="auto")
            for end, label in (("from", "Vertical range"), ("to", "to"))
        ]
        foot.append(html.Div(ends, className="range"))
    return html.Section(
        [
            html.Header([html.H3(id=f"{name}-title"), html.Div(downloads, className="downloads")]),
            html.Div(id=name, className="canvas"),
            html.Footer(foot),
            *extra,
        ],
        id=f"{name}-card",
        className=f"card plot {look}",
    )


def plot_props(name: str, plot: Figure | str, mounted: bool) -> tuple[str, dict[str, Any]]:
    """A card holds a graph only while it has something to show, since even a blank one is slow."""
    if isinstance(plot, str):
        return name, {"children": html.P(plot, className="placeholder")}
    figure, graph = to_plotly(plot), f"{name}-graph"
    if mounted:
        return graph, {"figure": figure}
    new = dcc.Graph(graph, figure=figure, config=_CONFIG, responsive=True, style={"height": "100%"})
    return name, {"children": new}


def progress_bar(form: Form, *buttons: Any) -> html.Div:
    label: dict[str, Any] = {"aria-label": "Progress"}
    return html.Div(
        [
            html.Span(id=form.id("progress-text"), role="status"),
            html.Progress(id=form.id("progress-bar"), value="0", max="1", **label),
            *buttons,
        ],
        id=form.id("progress"),
        className="progress",
        hidden=True,
    )


def toolbar() -> html.Div:
    buttons = [
        action("All plots (PDF)", "download", {"what": "all", "type": "pdf"}),
        action("All numbers (CSV)", "download", {"what": "all", "type": "csv"}),
        action("Show as Python", "reveal", "python"),
        action("Copy link", "copy"),
    ]
    return html.Div(buttons, className="toolbar")


def python_card(form: Form) -> html.Details:
    return html.Details(
        [
            html.Summary("This view as Python"),
            html.Pre(html.Code(id=form.id("snippet")), tabIndex=0),
            action("Copy code", "copy", form.id("snippet")),
        ],
        id=form.id("python"),
        className="card",
    )


def tab_page(form: Form, first: list[Any], controls: list[Any], results: list[Any]) -> html.Div:
    """On a narrow screen the controls after the `first` fold away, so that results come early."""
    folding = html.Details(
        [html.Summary("Settings"), *controls],
        id=form.id("settings"),
        open=True,
        className="settings",
    )
    return html.Div(
        [html.Aside([*first, folding]), html.Main(results, tabIndex=-1)], className="workspace"
    )


def pair(*cards: Any) -> html.Div:
    return html.Div(list(cards), className="pair")
