"""The controls of settings and questions, each made from its declaration."""

from collections.abc import Mapping
from typing import Any, get_origin

from dash import html

from tailsight.dashboard.controls import Form
from tailsight.dashboard.scene import Scene
from tailsight.data import Data
from tailsight.data.declarations import choices_of, plain_type, presentation_of
from tailsight.figures.questions import QUESTIONS, Questions
from tailsight.figures.totals import has_total
from tailsight.figures.wording import number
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


def question_control(form: Form, name: str) -> Any:
    """Return the box of one question."""
    question = QUESTIONS[name]
    fixed = {} if "{}" in question.placeholder else {"placeholder": question.placeholder}
    make = form.text if question.is_text else form.number
    return make(name, question.label, question.hint, **fixed)


def show_defaults(
    scene: Scene, view: ApplicationsView, data: Data, controls: Mapping[str, str]
) -> None:
    """Put in each empty box the default that the data decide. `controls` has each one's id."""
    layer = view.questions.default_layer(data.values) if has_total(data) else {}
    for name, control in controls.items():
        question = QUESTIONS[name]
        if question.lower_hint:
            scene.set(control, description=question.lower_hint if data.negated else question.hint)
        if name in layer:
            scene.set(control, placeholder=number(layer[name], 7))
        elif "{}" in question.placeholder:
            usual = Questions()
            default = usual.in_words(name, usual.value(name, data.values), data.values, data.side)
            template = question.placeholder.replace("maximum", data.side.maximum)
            scene.set(control, placeholder=template.format(default))
        else:
            scene.set(control, placeholder=question.placeholder)
