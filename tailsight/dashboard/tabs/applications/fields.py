"""A control for any field of Recipe or AnswerSettings, made from the field's declaration."""

from typing import Any, get_origin

from dash import html

from tailsight.dashboard.controls import Form
from tailsight.data.declarations import choices_of, plain_type, presentation_of
from tailsight.views.settings import ApplicationsView

NO_DATES = "(no dates)"
# Menus whose choices come from the file. So do those of every field named *_column.
FROM_THE_FILE = ("sheet", "element", "column", "filter_value", "covariates")


def label_of(field: str) -> str:
    """Return the label of a setting's control."""
    declared = ApplicationsView.model_fields.get(field)
    return (declared and declared.title) or field.replace("_", " ").capitalize()


def _control(form: Form, field: str) -> Any:
    declared = ApplicationsView.model_fields[field]
    kind, shown = plain_type(declared.annotation), presentation_of(declared)
    options = {x: shown.choices.get(x, x) for x in choices_of(declared)} or shown.choices
    words = field, label_of(field), shown.hint or declared.description or ""
    if kind is bool:
        return form.switch(*words)
    if get_origin(kind) is tuple:
        return (
            form.several(*words, options)
            if options or field in FROM_THE_FILE
            else form.tags(*words)
        )
    if options and declared.default is not None:
        return form.select(*words, options)
    if options or field in FROM_THE_FILE or field.endswith("_column"):
        return form.automatic_select(*words, options, placeholder=shown.empty)
    placeholder = shown.empty if declared.default is None else str(declared.default)
    return (form.text if kind is str else form.number)(*words, placeholder=placeholder)


def controls_for(form: Form, *fields: str) -> list[html.Div]:
    """Return these fields' controls, each in a box by which it can be hidden."""
    return [html.Div(_control(form, field), id=f"{form.id(field)}-control") for field in fields]
