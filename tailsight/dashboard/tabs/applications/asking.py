"""The controls of the questions, which several panes have."""

from collections.abc import Mapping
from typing import Any

from tailsight.dashboard.controls import Form
from tailsight.dashboard.scene import Scene
from tailsight.data import Data
from tailsight.figures.questions import QUESTIONS, Questions
from tailsight.figures.totals import has_total
from tailsight.figures.wording import number
from tailsight.views.settings import ApplicationsView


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
            default = usual.in_words(
                name, usual.value(name, data.values), data.values, data.negated
            )
            template = question.placeholder.replace("maximum", data.side.maximum)
            scene.set(control, placeholder=template.format(default))
        else:
            scene.set(control, placeholder=question.placeholder)
