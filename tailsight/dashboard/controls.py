"""Controls that are bound to the fields of a view. The scripts keep the two in step."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

TYPING_PAUSE_MS = 500

Options = Mapping[str, str]


def action(
    label: Any, name: str, argument: Any = None, look: str = "", **props: Any
) -> html.Button:
    """Return a button that runs one of the scripts' actions."""
    data: dict[str, Any] = {"data-action": name, "data-argument": json.dumps(argument)}
    return html.Button(label, className=f"button {look}".strip(), type="button", **data, **props)


def choices(options: Options | Sequence[str]) -> list[dict[str, str]]:
    named = options if isinstance(options, Mapping) else {name: name for name in options}
    return [{"value": value, "label": label} for value, label in named.items()]


def section(title: str, *children: Any) -> html.Section:
    return html.Section([html.H2(title), *children], className="group")


def fold(title: str, *children: Any, **props: Any) -> html.Details:
    """Return a group of controls that stays closed until it is wanted."""
    content = html.Div(list(children), className="group")
    return html.Details([html.Summary(title), content], className="fold", **props)


def menu(label: Any, *items: Any, look: str = "button") -> html.Details:
    """Return a menu that closes on a choice, on Escape and on a click elsewhere."""
    popup = html.Div(list(items), className="popup")
    return html.Details([html.Summary(label, className=look), popup], className="menu")


def side_by_side(*children: Any) -> html.Div:
    return html.Div(list(children), className="side-by-side")


class Form:
    """Makes the controls of a tab, or of one of its panes, and records which field each sets."""

    def __init__(self, tab: str, pane: str | None = None, repeats: Sequence[str] = ()) -> None:
        """`repeats` are fields that have their first control in another pane."""
        self.tab, self.pane, self._repeats = tab, pane, repeats
        self.bindings: list[dict[str, Any]] = []
        self.labels: dict[str, str] = {}
        """What each field is called on the page."""

    def id(self, name: str) -> str:
        return f"{self.tab}-{self.pane}-{name}" if name in self._repeats else f"{self.tab}-{name}"

    def _bind(self, field: str, kind: str, initial: Any) -> dict[str, Any]:
        """Record which field a control sets, and return its id and first value."""
        name = self.id(f"{field}-{kind}" if kind in ("automatic", "estimated") else field)
        prop = "open" if kind == "fold" else "checked" if isinstance(initial, bool) else "value"
        about = {
            "tab": self.tab,
            "pane": self.pane,
            "field": field,
            "kind": kind,
            "initial": initial,
        }
        self.bindings.append({"id": name, "prop": prop, **about})
        return {"id": name, prop: initial}

    def _described(self, field: str, label: str, help_text: str) -> dict[str, Any]:
        self.labels.setdefault(field, label)
        order = ["label", "input", "description"]
        return {
            "label": label,
            "description": help_text or None,
            "inputWrapperOrder": order,
            "size": "xs",
            "wrapperProps": {"data-control": self.id(field)},
        }

    def number(self, field: str, label: str, help_text: str = "", **props: Any) -> dmc.TextInput:
        """Return a text box, so that 1e-4, 60,000 and 40m can be typed. The server reads them."""
        return self.text(field, label, help_text, kind="number", **props)

    def text(
        self, field: str, label: str, help_text: str, kind: str = "text", **props: Any
    ) -> dmc.TextInput:
        return dmc.TextInput(
            **self._bind(field, kind, ""),
            debounce=TYPING_PAUSE_MS,
            autoComplete="off",
            **self._described(field, label, help_text),
            **props,
        )

    def select(
        self,
        field: str,
        label: str,
        help_text: str,
        options: Options | Sequence[str] = (),
        **props: Any,
    ) -> dmc.Select:
        return dmc.Select(
            **self._bind(field, "choice", None),
            data=choices(options),
            allowDeselect=False,
            maxDropdownHeight=420,
            comboboxProps={"keepMounted": False},
            **self._described(field, label, help_text),
            **props,
        )

    def automatic_select(
        self, field: str, label: str, help_text: str, options: Options | Sequence[str] = (),
        placeholder: str = "automatic",
    ) -> dmc.Select:  # fmt: skip
        clear = {"aria-label": f"Clear {label}"}
        return self.select(
            field,
            label,
            help_text,
            options,
            placeholder=placeholder,
            clearable=True,
            clearButtonProps=clear,
        )

    def several(
        self, field: str, label: str, help_text: str, options: Options, **props: Any
    ) -> dmc.MultiSelect:
        return dmc.MultiSelect(
            **self._bind(field, "list", []),
            data=choices(options),
            **self._described(field, label, help_text),
            **props,
        )

    def tags(self, field: str, label: str, help_text: str) -> dmc.TagsInput:
        return dmc.TagsInput(
            **self._bind(field, "list", []),
            splitChars=[" ", ";"],
            allowDuplicates=True,  # two floods can be as high as each other
            **self._described(field, label, help_text),
        )

    def checkboxes(self, field: str, label: str, help_text: str, boxes: list[dmc.Checkbox]) -> Any:
        return dmc.CheckboxGroup(
            html.Div(boxes, className="checkboxes"),
            **self._bind(field, "list", []),
            **self._described(field, label, help_text),
        )

    def segments(self, field: str, label: str, help_text: str, options: Options) -> html.Fieldset:
        self.labels.setdefault(field, label)
        control = dmc.SegmentedControl(
            **self._bind(field, "choice", next(iter(options))), data=choices(options),
            size="xs", fullWidth=True,
        )  # fmt: skip
        return html.Fieldset([html.Legend(label), control, html.P(help_text, className="help")])

    def switch(self, field: str, label: str, help_text: str, kind: str = "flag") -> dmc.Switch:
        self.labels.setdefault(field, label)
        bound = self._bind(field, kind, False)
        return dmc.Switch(label=label, description=help_text, size="xs", **bound)

    def fold(self, field: str, title: str, *children: Any) -> html.Details:
        """Return a fold whose being open is a setting, for results that wait to be asked for."""
        self.labels.setdefault(field, title)
        return fold(title, *children, **self._bind(field, "fold", False))

    def slider(
        self, field: str, label: str, help_text: str, scale: tuple[float, float, float],
        marks: Sequence[float] = (), automatic: bool = False,
    ) -> html.Div:  # fmt: skip
        """Return a slider with its label and its value.

        `scale` is the least, the greatest and the step. Moving an automatic slider fixes it.
        """
        self.labels.setdefault(field, label)
        low, high, step = scale
        head: list[Any] = [
            html.Span(label, className="name"),
            html.Output(id=self.id(f"{field}-shown"), className="shown"),
        ]
        if automatic:
            named: dict[str, Any] = {"aria-label": f"{label}: minimum variance"}
            bound = self._bind(field, "automatic", True)
            head.append(dmc.Switch(label="min. variance", size="xs", **bound, **named))
        slider = dmc.Slider(
            **self._bind(field, "slider", marks[len(marks) // 2] if marks else low),
            min=low,
            max=high,
            step=step,
            marks=[{"value": mark} for mark in marks],
            updatemode="drag",
            thumbLabel=label,
            showLabelOnHover=False,
            size="sm",
        )
        parts = [html.Div(head, className="head"), slider, html.P(help_text, className="help")]
        return html.Div(parts, id=self.id(f"{field}-control"), className="slider")
