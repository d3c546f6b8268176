"""The page, put together."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, dcc, html

from simulation.laws import FAMILIES
from tailsight.dashboard import callbacks, routes
from tailsight.dashboard.controls import Form, action
from tailsight.dashboard.shell import create_shell, url_prefix
from tailsight.dashboard.tabs.applications import drawing as applications
from tailsight.dashboard.tabs.applications import layout as applications_layout
from tailsight.dashboard.tabs.applications.fields import NO_DATES
from tailsight.dashboard.tabs.applications.panes import PANES
from tailsight.dashboard.tabs.methods import page as methods
from tailsight.dashboard.tabs.simulations import drawing as simulations
from tailsight.dashboard.tabs.simulations import layout as simulations_layout
from tailsight.data import MAX_UPLOAD_BYTES, catalogue
from tailsight.data.limits import MAX_UNPACKED_BYTES
from tailsight.version import __version__
from tailsight.views.links import TABS, VIEWS
from tailsight.views.resets import IN_DATA_UNIT, MIRRORED, resets
from tailsight.views.settings import ApplicationsView, SimulationsView
from tailsight.views.snippets import PASTED

_STORES = ("address", "restored", "request", "reply")
_BLUES = [
    "#e7f3fb",
    "#d0e5f4",
    "#a0c9e9",
    "#6cabdd",
    "#4493d3",
    "#2b84cd",
    "#00669f",
    "#005a8d",
    "#004e7b",
    "#003b5c",
]


def _configuration(prefix: str, bindings: list[dict[str, str]]) -> dict[str, Any]:
    """Return what the scripts need to know, so that they hold no copy of it."""

    def dump(view: ApplicationsView | SimulationsView) -> dict[str, Any]:
        return view.model_dump(mode="json")

    laws = {
        name: {f"parameter{i}": p.default for i, p in enumerate(family.parameters.values(), 1)}
        for name, family in FAMILIES.items()
    }
    return {
        "bindings": bindings,
        "defaults": {
            "applications": dump(ApplicationsView()),
            "simulations": dump(SimulationsView()),
        },
        "openings": {
            "applications": dump(ApplicationsView.opening()),
            "simulations": dump(SimulationsView.opening()),
        },
        "caseStudies": {key: dump(ApplicationsView.opening(key)) for key in catalogue()},
        "laws": laws,
        "resets": {tab: resets(kind) for tab, kind in VIEWS.items()},
        "inDataUnit": IN_DATA_UNIT,
        "labels": applications.labels(),
        "mirrored": MIRRORED,
        "panes": list(PANES),
        "noDates": NO_DATES,
        "download": f"{prefix}download",
        "upload": {
            "url": f"{prefix}upload",
            "limit": MAX_UPLOAD_BYTES,
            "unpackedLimit": MAX_UNPACKED_BYTES,
            "pasted": PASTED,
            "tooLarge": routes.TOO_LARGE,
        },
    }


def _pages() -> tuple[dict[str, Any], list[Form]]:
    """Return the content of each tab and pane, by the name of its panel, and their forms."""
    panes, forms = applications_layout.panes()
    forms.append(Form(simulations.TAB))
    tabs = {
        applications.TAB: applications_layout.layout(),
        simulations.TAB: simulations_layout.layout(forms[-1]),
        methods.TAB: methods.layout(),
    }
    return tabs | panes, forms


def _layout(prefix: str, pages: dict[str, Any], forms: list[Form]) -> Any:
    header = html.Header(
        [
            html.H1([html.Img(src=f"{prefix}assets/icon.svg", alt=""), "Tailsight"]),
            dmc.TabsList([dmc.TabsTab(name.title(), value=name) for name in TABS]),
            html.Span(f"Bias-reduced tail estimation · {__version__}", className="tagline"),
        ],
        className="masthead",
    )
    notice = html.Div(
        [html.Span(id="notice-text"), action("Dismiss", "dismiss", look="small")],
        id="notice",
        className="alert warning",
        role="alert",
        hidden=True,
    )
    # A tab's content goes in when it is first opened, and stays, so as to keep its state.
    panels = [dmc.TabsPanel(html.Div(id=f"{name}-panel"), value=name) for name in TABS]
    tabs = dmc.Tabs(
        [header, notice, *panels],
        id="tabs",
        value=None,
        keepMounted=True,
        keepMountedMode="display-none",
    )
    bindings = [binding for form in forms for binding in form.bindings]
    return dmc.MantineProvider(
        [
            action("Skip to the results", "skip", look="skip"),
            tabs,
            dcc.Store(id="configuration", data=_configuration(prefix, bindings) | {"pages": pages}),
            *(dcc.Store(id=name) for name in _STORES),
            # Graphs fetch their code when the first one mounts, and React then waits 0.3 s to show
            # it. This one starts that early, and is taken out before it draws.
            html.Div(dcc.Graph(), id="first-graph", hidden=True),
        ],
        theme={"primaryColor": "blue", "colors": {"blue": _BLUES}, "defaultRadius": "sm"},
        forceColorScheme="light",
    )


def create_app() -> Dash:
    return furnished(create_shell())


def furnished(app: Dash) -> Dash:
    pages, forms = _pages()
    app.layout = _layout(url_prefix(), pages, forms)
    callbacks.register(app, forms)
    routes.add_routes(app.server)
    return app
