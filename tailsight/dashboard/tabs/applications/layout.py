"""The bar that is always in sight, and a panel for each pane."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, menu
from tailsight.dashboard.tabs.applications.drawing import TAB
from tailsight.dashboard.tabs.applications.notices import UPLOAD_HELP
from tailsight.dashboard.tabs.applications.panes import PANES
from tailsight.data import catalogue
from tailsight.views.settings import OWN_DATA

_REPORTS = {"report": "Report (PDF)", "report_against_k": "Report with plots against k (PDF)"}


def panes() -> tuple[dict[str, Any], list[Form]]:
    """Return each pane's content by the name of its panel, and their forms."""
    forms = {key: Form(TAB, key, pane.repeats) for key, pane in PANES.items()}
    content = {f"{TAB}-{key}": PANES[key].layout(form) for key, form in forms.items()}
    return content, list(forms.values())


def _source_menu(form: Form) -> html.Details:
    return menu(
        html.H2(id=form.id("name")),
        action("Your own data", "source", OWN_DATA, "item"),
        action("Paste numbers", "reveal", "paste", "item"),
        html.P(UPLOAD_HELP, className="help"),
        html.H4("Case studies"),
        *(
            action(case_study.title, "source", key, "item")
            for key, case_study in catalogue().items()
        ),
        look="source",
    )


def _paste_card(form: Form) -> html.Section:
    box = dmc.Textarea(
        id=form.id("pasted"),
        label="Paste a table or a list of numbers",
        minRows=6,
        maxRows=10,
        autosize=True,
        size="xs",
        debounce=True,
    )
    buttons = [
        action("Use these data", "paste", form.id("pasted"), "primary"),
        action("Close", "toggle", "paste"),
    ]
    return html.Section(
        [box, html.Div(buttons, className="toolbar")],
        id=form.id("paste"),
        className="card",
        hidden=True,
    )


def layout() -> html.Div:
    form = Form(TAB)
    switch = [
        action(
            pane.title,
            "patch",
            {"show": key},
            "pane",
            id=form.id(f"show-{key}"),
            hidden=pane.offered is not None,
        )
        for key, pane in PANES.items()
    ]
    named: dict[str, Any] = {"aria-label": "Views"}
    reports = [
        action(label, "download", {"what": what, "type": "pdf"}, "item")
        for what, label in _REPORTS.items()
    ]
    bar = [
        _source_menu(form),
        html.Nav(switch, className="panes", **named),
        html.Div(id=form.id("headline"), className="headline"),
        action("Upload a file", "upload", look="primary upload", title=UPLOAD_HELP),
        frames.export_menu(*reports),
    ]
    panels = [html.Div(id=form.id(f"{pane}-panel"), className="pane-panel") for pane in PANES]
    progress = frames.progress_bar(
        form, action("Cancel", "cancel", id=form.id("cancel"), hidden=True)
    )
    return frames.tab_page(
        form,
        bar,
        [html.P(id=form.id("not-offered"), className="why"), _paste_card(form)],
        *panels,
        progress,
    )
