"""The parts of a tab that hold results: cards for plots, and the bar above them."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from tailsight.dashboard.controls import Form, action, menu, side_by_side
from tailsight.dashboard.downloads import MEDIA_TYPES
from tailsight.figures.description import Figure, TextTable
from tailsight.figures.on_screen import to_plotly

# plotly's own buttons would offer to send the chart, and with it the data, to another host.
_CONFIG: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "showTips": False,
    "doubleClick": False,
}


def plot_card(
    form: Form, key: str, *extra: Any, look: str = "", adjustable: bool = False, **props: Any
) -> html.Section:
    name = form.id(f"plot-{key}")
    items: list[Any] = [
        html.H4("Download"),
        html.Div(
            [action(kind.upper(), "download", {"what": key, "type": kind}) for kind in MEDIA_TYPES],
            className="side-by-side",
        ),
    ]
    if adjustable:
        ends = [
            form.number(f"{key}_{end}", label, placeholder="automatic")
            for end, label in (("from", "From"), ("to", "To"))
        ]
        form.labels |= {f"{key}_{end}": f"Vertical range, {end}" for end in ("from", "to")}
        items += [html.H4("Vertical range"), side_by_side(*ends)]
    tools = menu("Save, range" if adjustable else "Save", *items, look="button quiet")
    return html.Section(
        [
            html.Header([html.H3(id=f"{name}-title"), tools]),
            html.Div(id=name, className="canvas"),
            html.P(id=f"{name}-note", className="help"),
            *extra,
        ],
        id=f"{name}-card",
        className=f"card plot {look}",
        **props,
    )


def plot_props(name: str, plot: Figure | str, mounted: bool) -> tuple[str, dict[str, Any]]:
    """Return the component to update for a plot, and its props.

    A card holds a graph only while it has something to show, since even a blank one is slow.
    """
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


def export_menu(*first: Any) -> html.Details:
    return menu(
        "Export",
        *first,
        action("All plots (PDF)", "download", {"what": "all", "type": "pdf"}, "item"),
        action("All numbers (CSV)", "download", {"what": "all", "type": "csv"}, "item"),
        action("Show as Python", "reveal", "python", "item"),
        action("Copy link", "copy", look="item"),
    )


def python_card(form: Form) -> html.Section:
    buttons = [action("Copy code", "copy", form.id("snippet")), action("Close", "toggle", "python")]
    return html.Section(
        [
            html.Header([html.H3("This view as Python"), html.Div(buttons, className="toolbar")]),
            html.Pre(html.Code(id=form.id("snippet")), tabIndex=0),
        ],
        id=form.id("python"),
        className="card",
        hidden=True,
    )


def controls_and_results(controls: list[Any], results: list[Any]) -> list[Any]:
    """Return the controls beside the results. On a narrow screen they fold away."""
    folding = html.Details([html.Summary("Settings"), *controls], open=True, className="settings")
    return [html.Aside(folding), html.Main(results, tabIndex=-1)]


def tab_page(form: Form, bar: list[Any], above: list[Any], *content: Any) -> html.Div:
    """Return a tab: its bar, then its problems and what else is `above`, then its results."""
    notices = html.Div(
        [html.Div(id=form.id("problems")), *above, python_card(form)], className="above"
    )
    workspace = html.Div([notices, *content], className="workspace")
    return html.Div([html.Div(bar, className="bar"), workspace])


def pairs(*cards: Any, look: str = "") -> html.Div:
    return html.Div(list(cards), className=f"pairs {look}")


def _cell(text: str) -> html.Td:
    """Return a table's cell, with what is in brackets beneath the figure."""
    figure, bracket, rest = text.partition(" (")
    return html.Td([figure, html.Small(bracket + rest)] if bracket else text)


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> html.Table:
    """Return a table in which each row is named by its first cell."""
    body = [html.Tr([html.Th(name, scope="row"), *map(_cell, cells)]) for name, *cells in rows]
    head = html.Thead(html.Tr(list(map(html.Th, header))))
    return html.Table([head, html.Tbody(body)], className="numbers")


def table_card(table: TextTable, drawn: html.Table | None = None) -> html.Section:
    drawn = text_table(table.header, table.rows) if drawn is None else drawn
    numbers = html.Div(drawn, className="scrolls", tabIndex=0)
    head: list[Any] = [html.H3(table.title)]
    if table.numbers:
        head.append(action("Save CSV", "download", {"what": table.key, "type": "csv"}, "quiet"))
    parts = [html.Header(head), numbers, html.P(table.note, className="help")]
    return html.Section(parts, className="card")


def basis_card(sentences: Iterable[str]) -> html.Section:
    paragraphs = html.Div(list(map(html.P, sentences)), className="sentences")
    return html.Section([html.Header(html.H3("What this rests on")), paragraphs], className="card")
