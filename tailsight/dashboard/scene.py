"""What a page asks for, and what it should show in reply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from estimators.sample import Sample
from tailsight.dashboard.controls import action
from tailsight.dashboard.jobs import Job
from tailsight.data import Data
from tailsight.figures.description import Figure, Section, Sheet
from tailsight.figures.presentation import Answered
from tailsight.views.settings import CurvesView
from tailsight.views.typed import Doubt, Labels, SettingError, with_labels

Short = Annotated[str, Field(max_length=100)]

# In place of a plot, where a message above says why there is none. Its card is not shown.
NO_PLOT = ""


class Request(BaseModel):
    serial: int = Field(ge=0, le=2**53)
    visitor: str = Field(pattern=r"^[0-9a-z]{8,64}$")
    tab: Short
    view: dict[Short, Any] = Field(default_factory=dict, max_length=200)
    digests: dict[Short, Short] = Field(default_factory=dict, max_length=500)
    """Of what each component already shows, so that only changes are sent."""
    stopped: dict[Short, Annotated[int, Field(ge=0)]] = Field(default_factory=dict, max_length=20)
    """For studies that the visitor cancelled, how many replicates they had reached."""
    fetch: int = Field(default=0, ge=0, le=2**53)
    """Not 0 while the visitor wants a case study downloaded. A new number is a new attempt."""
    polling: bool = False
    """Whether nothing has changed since the last request."""
    whole: bool = False
    """Whether every pane is wanted, as for a download, and not only the one that is shown."""
    report: Literal["", "report", "report_against_k"] = ""
    """Which report is wanted in place of the page, if any."""
    gradual: bool = False
    """Whether new graphs may come a few at a time."""


class Directions(BaseModel):
    """What the page's scripts should do or remember, beside showing the components."""

    patch: dict[str, Any] | None = None
    """Settings that the view must take, such as a pane that these data have."""
    unfold: list[str] = []
    """The folds to open, each once."""
    chosen: dict[str, tuple[float, str]] = {}
    """For each slider that was left to the data, its value and a remark."""
    counts: dict[str, int] = {}
    """How far each piece of work has got. Cancel sends these back as `stopped`."""
    simulation: dict[str, Any] | None = None
    """The view that “Simulate data like these” opens."""
    expired: bool = False
    """Whether the link's upload is gone, so that the next one takes its place."""


class Reply(Directions):
    """The answer to a `Request`."""

    serial: int
    tab: str
    updates: dict[str, dict[str, Any]]
    """The props to set, for each component that has changed."""
    digests: dict[str, str]
    """Of those components, for the next request."""
    pending: bool
    """Whether the page should ask again."""
    link: str | None
    """For the address bar. None if the settings were refused."""


@dataclass
class Scene:
    tab: str
    view: CurvesView | None = None
    props: dict[str, dict[str, Any]] = field(default_factory=dict)
    plots: dict[str, Figure | str] = field(default_factory=dict)
    """Each plot, or the reason why there is none."""
    sheet: Sheet | None = None
    answered: tuple[Data, Answered] | None = None
    adjusted: Sample | None = None
    """The values without their trend, if the answer allows for one."""
    sections: list[Section] = field(default_factory=list)
    """What the panes show beside the answer."""
    report: bytes | None = None
    """The answer's, if it was asked for."""
    pending: bool = False
    directions: Directions = field(default_factory=Directions)

    def set(self, name: str, **props: Any) -> None:
        self.props.setdefault(f"{self.tab}-{name}", {}).update(props)

    def add_section(self, section: Section) -> None:
        """Put in a section's plots, and keep it for downloads."""
        self.plots |= {figure.key: figure for figure in section.figures}
        self.sections.append(section)

    def show_optional_plots(self, keys: Iterable[str]) -> None:
        """Hide the cards of those of these plots that the data do not have."""
        for key in keys:
            self.set(f"plot-{key}-card", hidden=key not in self.plots)

    def use_labels(self, labels: Labels) -> None:
        """Put the controls' labels in place of the library's keywords, in every message."""
        for part in _within([props.get("children") for props in self.props.values()]):
            if getattr(part, "className", "") in ("message", "note"):
                part.children = with_labels(part.children, labels)
        for key, plot in self.plots.items():
            if isinstance(plot, str):
                self.plots[key] = with_labels(plot, labels)

    def show_progress(self, jobs: Iterable[Job[Any]], text: str, share: float) -> None:
        reasons = [job.waiting_for for job in jobs if job.pending and job.waiting_for]
        self.set("progress", hidden=not self.pending)
        self.set("progress-text", children=reasons[0] if reasons else text)
        # Without a value, the bar shows only that work goes on.
        self.set("progress-bar", value=f"{share:.2f}" if share else None)


def _within(children: Any) -> Iterator[Component]:
    """Yield these components, and all that they hold."""
    for child in children if isinstance(children, list) else [children]:
        if isinstance(child, Component):
            yield child
        if isinstance(child, Component | list):
            yield from _within(
                child if isinstance(child, list) else getattr(child, "children", None)
            )


def alert(text: str, *actions: Any, kind: str = "error") -> html.Div:
    """Return a message with its buttons. `kind` is "error", "warning", "info" or "question"."""
    role = "alert" if kind == "error" else None
    return html.Div(
        [html.Span(text, className="message"), *actions], className=f"alert {kind}", role=role
    )


def doubt_alert(doubt: Doubt, kind: str) -> html.Div:
    """Return what is wrong or unclear about a setting, with a button for each remedy."""
    buttons = (action(label, "patch", patch) for label, patch in doubt.remedies.items())
    return alert(doubt.message, *buttons, kind=kind)


def refusal(error: Exception) -> html.Div:
    """Return why a view cannot be used. Its control may be out of sight, so remedies are here."""
    return (
        doubt_alert(error.doubt, "error") if isinstance(error, SettingError) else alert(str(error))
    )
