"""What a pane of the Applications tab consists of, and what it is given to show."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from estimators.cautions import Caution
from tailsight.dashboard.controls import Form
from tailsight.dashboard.jobs import Visit
from tailsight.dashboard.scene import Scene
from tailsight.dashboard.tabs.applications.answering import Found
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.figures.presentation import Answered
from tailsight.views.settings import ApplicationsView


@dataclass(frozen=True, kw_only=True)
class PaneState:
    """The settings, and the results as far as the work has got."""

    view: ApplicationsView
    loaded: Loaded
    found: Found | None = None
    cautions: tuple[Caution, ...] = ()
    """Of the data and of the answer, the weightiest first."""
    work: Any = None
    """What the pane's own `start` returned, or None if it has not run."""

    stopped: Collection[str] = ()
    """The work that the visitor has cancelled."""

    @property
    def answered(self) -> Answered | None:
        return self.found.answered if self.found else None


@dataclass(frozen=True, kw_only=True)
class Pane:
    """One of the tab's views of the data. Only the pane in sight is computed."""

    title: str
    layout: Callable[[Form], list[Any]]
    plots: tuple[str, ...] = ()
    optional_plots: tuple[str, ...] = ()
    """Their cards are hidden unless `draw` fills them."""
    results: tuple[str, ...] = ()
    """The other components that hold results. They are emptied when settings are refused."""
    repeats: tuple[str, ...] = ()
    """The settings that have their first control in another pane."""
    start: Callable[[PaneState, Visit], Any] = lambda state, visit: None
    """Starts its jobs, once the data are fit to use, and returns them."""
    draw: Callable[[Scene, PaneState], None] = lambda scene, state: None
    """Puts in the plots that are ready. It follows `start`, also for a download of all panes."""
    show: Callable[[Scene, PaneState], None]
    """Sets the rest of its components, whatever the state."""
    waits_for_answer: Callable[[ApplicationsView], bool] = lambda view: False
    """Whether `start` needs the answer to have been found."""
    in_report: Callable[[ApplicationsView], bool] = lambda view: False
    """Whether it has a section for the report that is not one of the answer's own."""
    needs_whole_answer: bool = False
    """Whether it needs the answer's plots and tables, beside the figures that every pane gets."""
    lists_cautions: bool = False
    """If it does not, the bar counts them."""
    offered: Callable[[Loaded], bool] | None = None
    """For which data its button is shown. By default, always."""
    has_headline: bool = True
    """Whether the bar shows the answer's main figure, which a pane's own may differ from."""
    of_all_series: bool = False
    """Whether it shows all of a file's series, and so needs no single one."""
