"""Where each setting of the data and of the answer has its control."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dash import html

from estimators.cautions import Caution
from tailsight.api.analysis import AnswerSettings
from tailsight.dashboard.controls import Form, fold
from tailsight.dashboard.scene import Scene
from tailsight.dashboard.tabs.applications.fields import controls_for
from tailsight.data.recipe import Group, fields_of
from tailsight.views.settings import ApplicationsView


@dataclass(frozen=True, kw_only=True)
class Fold:
    key: str
    title: str
    fields: tuple[str, ...]
    opened_by: tuple[str, ...] | None = None
    """The settings whose use opens it. By default all of its own, as does a caution's fix."""

    def build(self, form: Form, *first: Any, last: Iterable[Any] = ()) -> html.Details:
        controls = controls_for(form, *self.fields)
        return fold(self.title, *first, *controls, *last, id=form.id(f"fold-{self.key}"))


IN_SIGHT = ("sheet", "element", "place", "column", "date_column", "years")
TREND = ("trend", "covariate_column", "covariate_table", "as_of", "at")
SPEC = Fold(
    key="spec",
    title="Change these",
    fields=(
        *("record_form", "quantity", "lower_tail", "reporting_threshold", "upper_limit"),
        *("year_start", "count"),
    ),
    opened_by=(),
)
_CHANCES = ("annual_chance", "regional_skew", "regional_skew_mse", "low_outlier_threshold")
COUNTS = Fold(
    key="counts", title="Policy limits, number of losses", fields=("policy_limits", "dispersion")
)
TOWER = Fold(key="tower", title="Several layers", fields=("tower",))
_ELSEWHERE = (*IN_SIGHT, *TREND, "quantity", "record_form", "covariates")


def _of_recipe(*groups: Group) -> tuple[str, ...]:
    return tuple(name for name in fields_of(*groups) if name not in _ELSEWHERE)


ADJUST = Fold(key="adjust", title="Inflation and exposure", fields=_of_recipe("adjust"))
OF_THE_DATA = (
    Fold(key="file", title="File format", fields=_of_recipe("file", "column"), opened_by=()),
    Fold(
        key="filter",
        title="Filter, thin, decluster",
        fields=_of_recipe("filter"),
        opened_by=("filter_column", "combine_column", "count_column"),
    ),
    Fold(
        key="incomplete",
        title="Censoring, deductibles, history",
        fields=_of_recipe("incomplete", "history"),
    ),
    ADJUST,
)
METHOD = Fold(
    key="method",
    title="Method, annual chances",
    fields=_CHANCES
    + tuple(
        name
        for name in AnswerSettings.model_fields
        if name not in (*TREND, *SPEC.fields, *_CHANCES, *COUNTS.fields)
    ),
)
OF_THE_ANSWER = (METHOD,)


def follow(
    scene: Scene, view: ApplicationsView, folds: Iterable[Fold], cautions: Iterable[Caution]
) -> None:
    """Mark the folds that are in use, and name those that should open."""
    called_for = {field for caution in cautions for field in caution.fix or ()}
    opening = []
    for one in folds:
        used = any(map(view.is_set, one.fields))
        used |= one is METHOD and (view.is_set("answer_method") or view.is_set("answer_k"))
        scene.set(f"fold-{one.key}", className="fold used" if used else "fold")
        if one.opened_by is None:
            wanted = used or bool(called_for.intersection(one.fields))
        else:
            wanted = any(map(view.is_set, one.opened_by))
        if wanted:
            opening.append(f"{scene.tab}-fold-{one.key}")
    scene.directions.unfold = opening
