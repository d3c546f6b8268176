"""What the page says about the data, each thing with the button that deals with it."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html

from estimators.cautions import Caution, fix_label
from tailsight.api.analysis import AnswerSettings
from tailsight.dashboard.controls import action
from tailsight.dashboard.scene import alert
from tailsight.dashboard.tabs.applications.fields import label_of
from tailsight.dashboard.tabs.applications.loading import COMPARE, Loaded, NoFile, NotDownloaded
from tailsight.data import MAX_UPLOAD_BYTES, AmbiguityError, catalogue
from tailsight.data.errors import after_number
from tailsight.data.formats import FILE_TYPES
from tailsight.data.hints import Hint, message_of, plain
from tailsight.data.recipe import fields_of
from tailsight.data.tables.table import Candidate
from tailsight.figures.wording import number
from tailsight.views.settings import ApplicationsView

UPLOAD_HELP = f"{', '.join(FILE_TYPES)}. Up to {MAX_UPLOAD_BYTES // 10**6} MB, once compressed."
# Settings that make one step, and are undone together. Any other is a step by itself.
_STEPS = {
    "filter": ("filter_column", "filter_value"),
    "rows combined": ("combine_column", "combine"),
    "series": ("series",),
    "pooled": ("pool",),
    "window": ("window", "window_statistic"),
    "years": ("year_from", "year_to"),
    "thinned (every, offset)": ("every", "offset"),
    "declustered (level, run)": ("decluster_threshold", "decluster_run"),
    "history (years, level, events)": fields_of("history"),
    "trend": ("trend", "as_of", "at", "then"),
    "sampling": ("sampling",),
    "regional skew": ("regional_skew", "regional_skew_mse"),
    "low outliers": ("low_outlier_threshold",),
}
_UNDOABLE = (
    *(name for name in fields_of("filter", "incomplete", "adjust") if name != "years"),
    *("skip_unreadable", "keep_flagged"),
    *AnswerSettings.model_fields,
)
_LONGEST_LABEL = 60
_MOST_COLUMNS = 7


def way_to_setting(message: str, look: str = "small") -> list[html.Button]:
    """Return a button that opens the control of the setting that a message points to, if any."""
    if not isinstance(message, Hint):
        return []
    return [action(f"{label_of(message.setting)}…", "edit", message.setting, look)]


def _words(value: Any) -> list[str]:
    if isinstance(value, tuple):
        return [word for item in value for word in _words(item)]
    return [] if value is None or value is True else [str(value).removesuffix(".0")]


def undo_buttons(view: ApplicationsView, by: str | None = None) -> list[html.Button]:
    """Return a button that undoes each step in force."""
    grouped = {field for fields in _STEPS.values() for field in fields}
    alone = {label_of(field).lower(): (field,) for field in _UNDOABLE if field not in grouped}
    case_study, buttons = catalogue().get(view.source), []
    for name, fields in (_STEPS | alone).items():
        if not any(map(view.is_set, fields)):
            continue
        if name == "filter" and view.series is not None and view.filter_column == by:
            continue  # the series takes its place
        if name == "sampling" and case_study and view.sampling == case_study.recipe.sampling:
            continue  # a fact, which would hold all the same
        words = _words(tuple(getattr(view, field) for field in fields))
        label = f"{name}: {', '.join(words)}" if words else name
        if fields == ("upper_limit",) and view.lower_tail and view.upper_limit is not None:
            label = f"lower limit: {0.0 - view.upper_limit:.15g}"
        if len(label) > _LONGEST_LABEL:
            label = f"{label[:_LONGEST_LABEL]}…"
        undo: dict[str, Any] = {"aria-label": f"Undo {label}", "title": "Undo this step"}
        patch = {field: ApplicationsView.model_fields[field].default for field in fields}
        buttons.append(action(f"{label} ×", "patch", patch, "small step", **undo))
    return buttons


def range_of(candidate: Candidate) -> str:
    ends = f"{number(candidate.least, 4)} to {number(candidate.greatest, 4)}"
    return f"{ends} {after_number(candidate.unit)}".strip()


def _choice(field: str, value: Any, label: str, detail: str = "", **props: Any) -> html.Button:
    words = [html.B(label), html.Span(detail)] if detail else label
    look = "choice" if detail else ""
    return action(words, "choose", {"field": field, "value": value}, look, **props)


def candidate_buttons(candidates: Sequence[Candidate], chosen: str) -> html.Div:
    def button(one: Candidate) -> html.Button:
        pressed: dict[str, Any] = {"aria-pressed": str(one.name == chosen).lower()}
        return _choice("column", one.name, one.name, range_of(one), **pressed)

    buttons = list(map(button, candidates[:_MOST_COLUMNS]))
    if len(candidates) > _MOST_COLUMNS:
        buttons.append(action("Another column…", "edit", "column", "link"))
    return html.Div(buttons, className="choices")


def _compare(look: str, **settings: Any) -> html.Button:
    return action("Compare them", "patch", {"show": COMPARE, **settings}, look)


def _question(error: AmbiguityError, loaded: Loaded) -> html.Div:
    candidates = loaded.candidates
    ranges = {one.name: range_of(one) for one in candidates} if error.field == "column" else {}
    buttons = [
        _choice(error.field, choice, str(choice), ranges[choice])
        if choice in ranges
        else _choice(error.field, choice, label[:1].upper() + label[1:])
        for choice, label in zip(error.choices, error.labels, strict=True)
    ]
    if error.field in ("place", "column"):  # whose choices are not all that there are
        buttons.append(action(f"Another {error.field}…", "edit", error.field, "link"))
        buttons[:0] = [_compare("primary")] if loaded.has_several else []
    return alert(error.cause, html.Div(buttons, className="choices"), kind="question")


def _welcome() -> html.Div:
    buttons = [
        action("Choose a file", "upload", look="primary"),
        action("Paste", "reveal", "paste"),
    ]
    return html.Div(
        [
            html.H3("Drop a file here"),
            html.P("Losses, flows, rain or any other values, as the file comes."),
            html.Div(buttons, className="toolbar"),
            html.P(UPLOAD_HELP, className="help"),
        ],
        className="welcome",
    )


def problem(error: Exception, loaded: Loaded, view: ApplicationsView) -> html.Div:
    """Return the error, with buttons for its remedies."""
    if isinstance(error, AmbiguityError):
        return _question(error, loaded)
    if isinstance(error, NotDownloaded):
        buttons = action("Download it", "fetch", look="primary"), action("Upload it", "upload")
        return alert(str(error), *buttons, kind="error" if error.failed else "info")
    if isinstance(error, NoFile):
        return _welcome()
    message = message_of(error)
    remedy = way_to_setting(message)
    if not remedy and view.show != "data" and loaded.table is not None:
        # The control at fault may have gone with the results.
        go = action("Go to the data", "patch", {"show": "data"})
        remedy = [*undo_buttons(view, loaded.by), go]
    if view.series is not None and view.show != COMPARE:
        remedy = [action("Back to all the series", "patch", {"show": COMPARE, "series": None})]
    return alert(plain(message), *remedy)


def caution_lines(
    cautions: Iterable[Caution], columns: html.Div | None = None, has_several: bool = False
) -> list[html.Div]:
    """Return an alert for each caution, with the button that fixes it.

    `columns` are the buttons for choosing another, where the pane has room for them.
    """
    lines = []
    for caution in cautions:
        remedy: list[Any] = way_to_setting(caution.message)
        if caution.kind == "column":
            elsewhere = action("Choose a column", "patch", {"show": "data"}, "small")
            remedy = [elsewhere if columns is None else columns]
        elif caution.fix:
            # Whoever has prices asks, above all, about the next day.
            fix = caution.fix | ({"trend": "volatility"} if caution.kind == "prices" else {})
            remedy = [action(fix_label(caution), "patch", fix, "small")]
        if caution.kind == "stacked" and caution.fix:
            remedy.append(_compare("small", by=caution.fix["filter_column"]))
        elif caution.kind == "column" and has_several:
            remedy.insert(0, _compare("small"))
        lines.append(alert(plain(caution.message), *remedy, kind="warning"))
    return lines
