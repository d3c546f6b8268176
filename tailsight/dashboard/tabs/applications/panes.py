"""The table of the tab's panes. An entry makes a button, a panel and a value of `show` in links."""

from tailsight.dashboard.tabs.applications import (
    answer_pane,
    compare_pane,
    data_pane,
    durations_pane,
    estimators_pane,
    total_pane,
)
from tailsight.dashboard.tabs.applications.loading import COMPARE
from tailsight.dashboard.tabs.applications.pane import Pane
from tailsight.figures.durations import has_durations
from tailsight.figures.totals import has_total

# In the order of their buttons.
PANES = {
    "data": Pane(
        title="Data",
        layout=data_pane.layout,
        plots=data_pane.PLOTS,
        results=("facts", "data-cautions", "account"),
        start=data_pane.start,
        draw=data_pane.draw,
        show=data_pane.show,
        lists_cautions=True,
    ),
    COMPARE: Pane(
        title="Compare",
        layout=compare_pane.layout,
        plots=("series_levels",),
        optional_plots=("series_map",),
        results=compare_pane.RESULTS,
        repeats=compare_pane.REPEATS,
        start=compare_pane.start,
        draw=compare_pane.draw,
        show=compare_pane.show,
        offered=lambda loaded: loaded.has_several,
        of_all_series=True,
    ),
    "answer": Pane(
        title="Answer",
        layout=answer_pane.layout,
        plots=("return_level", "tail_qq"),
        optional_plots=answer_pane.TREND_PLOTS,
        results=("tiles", "answer-cautions", "tables", "spec", "reason"),
        repeats=("years", "lower_tail", "reporting_threshold"),
        draw=answer_pane.draw,
        show=answer_pane.show,
        waits_for_answer=lambda view: True,
        needs_whole_answer=True,
        lists_cautions=True,
    ),
    "total": Pane(
        title="Treaty",
        layout=total_pane.layout,
        plots=total_pane.PLOTS,
        optional_plots=("yearly_cost",),
        results=("treaty", "totals", "total-basis"),
        repeats=total_pane.REPEATS,
        start=total_pane.start,
        draw=total_pane.draw,
        show=total_pane.show,
        waits_for_answer=lambda view: True,
        offered=lambda loaded: bool(loaded.data and has_total(loaded.data)),
    ),
    "durations": Pane(
        title="Durations",
        layout=durations_pane.layout,
        plots=("durations",),
        results=durations_pane.RESULTS,
        repeats=("period",),
        start=durations_pane.start,
        draw=durations_pane.draw,
        show=durations_pane.show,
        has_headline=False,
        offered=lambda loaded: bool(loaded.data and has_durations(loaded.data)),
    ),
    "estimators": Pane(
        title="Estimators",
        layout=estimators_pane.layout,
        plots=(*estimators_pane.CURVES, "hill", "pp"),
        optional_plots=("censored",),
        results=("errors", "fits", "fits-title", "curve-cautions", "offer"),
        repeats=("c",),
        start=estimators_pane.start,
        draw=estimators_pane.draw,
        show=estimators_pane.show,
        # The curves are then of the values without their trend.
        waits_for_answer=lambda view: bool(view.trend),
    ),
}
