"""The page's callbacks: reading an address, and drawing a view. Every input is checked first."""

import hashlib
import pickle
from collections.abc import Sequence
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output
from dash.exceptions import PreventUpdate
from pydantic import ValidationError

from tailsight.dashboard.controls import Form
from tailsight.dashboard.frames import plot_props
from tailsight.dashboard.scene import Reply, Request, Scene
from tailsight.dashboard.tabs.applications import drawing as applications
from tailsight.dashboard.tabs.applications.panes import PANES
from tailsight.dashboard.tabs.methods import page as methods
from tailsight.dashboard.tabs.simulations import drawing as simulations
from tailsight.views import links

SCENES = {tab.TAB: tab.scene for tab in (applications, simulations, methods)}


# Starts the digest of a card that holds a graph.
_GRAPH = "graph:"
_NEW_GRAPHS_AT_ONCE = 3


def _digest(content: Any) -> str:
    return hashlib.blake2b(pickle.dumps(content), digest_size=10).hexdigest()


def reply_to(request: Request, scene: Scene, link: str | None) -> Reply:
    """Return the part of a scene that the page does not show yet.

    A browser paints nothing until it has laid out every new graph, so the first goes alone.
    """
    known, sent, held_back = request.digests, {}, False
    updates: dict[str, dict[str, Any]] = {}
    names = {key: f"{scene.tab}-plot-{key}" for key in scene.plots}
    mounted = {key for key, name in names.items() if known.get(name, "").startswith(_GRAPH)}
    room = (_NEW_GRAPHS_AT_ONCE if mounted else 1) if request.gradual else len(names)
    for key, plot in scene.plots.items():
        if not isinstance(plot, str) and not plot.curves:
            plot = "There is nothing to draw."
        if not isinstance(plot, str) and key not in mounted:
            room -= 1
            if room < 0:
                held_back = True
                continue
        if isinstance(plot, str):
            scene.set(f"plot-{key}-note", children="")
        else:
            scene.set(f"plot-{key}-title", children=plot.title)
            scene.set(f"plot-{key}-note", children=plot.note)
        digest = _digest(plot) if isinstance(plot, str) else _GRAPH + _digest(plot)
        if known.get(names[key]) != digest:
            sent[names[key]] = digest
            updates.update([plot_props(names[key], plot, key in mounted)])

    for name, props in scene.props.items():
        if known.get(name) != (digest := _digest(props)):
            sent[name], updates[name] = digest, props
    return Reply(
        serial=request.serial,
        tab=request.tab,
        updates=updates,
        digests=sent,
        pending=scene.pending or held_back,
        link=link,
        **dict(scene.directions),
    )


def restore(query: Any) -> dict[str, Any]:
    """Return the view in an address."""
    search = query.get("search") if isinstance(query, dict) else None
    link = links.decode(search if isinstance(search, str) else "", PANES)
    view = link.view.model_dump(mode="json") if link.view else None
    return {"tab": link.tab, "view": view, "notice": link.notice}


def draw(given: Any) -> dict[str, Any]:
    """Bring the page up to date with its view, as far as the work has got."""
    try:
        request = Request.model_validate(given)
    except ValidationError:
        raise PreventUpdate from None
    if request.tab not in SCENES:
        raise PreventUpdate
    scene = SCENES[request.tab](request)
    has_link = scene.view is not None or request.tab not in links.VIEWS
    return dict(
        reply_to(request, scene, links.encode(request.tab, scene.view) if has_link else None)
    )


def register(app: Dash, forms: Sequence[Form]) -> None:
    def on_client(function: str, *inputs: Any, at_start: bool = False) -> None:
        target = ClientsideFunction("tailsight", function)
        app.clientside_callback(target, *inputs, prevent_initial_call=not at_start)

    def on_server(function: Any, source: str, target: str) -> None:
        wiring = Output(target, "data"), Input(source, "data")
        app.callback(*wiring, prevent_initial_call=True)(function)

    on_server(restore, "address", "restored")
    on_server(draw, "request", "reply")

    on_client("start", Input("configuration", "data"), at_start=True)
    on_client("restored", Input("restored", "data"))
    on_client("replied", Input("reply", "data"))
    on_client("tabChosen", Input("tabs", "value"))
    for form in forms:
        on_client("edited", *(Input(binding["id"], binding["prop"]) for binding in form.bindings))
