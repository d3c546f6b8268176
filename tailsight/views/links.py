"""Views as query strings: `v=1`, the tab, and each setting that differs from its default."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, get_origin
from urllib.parse import parse_qsl, urlencode

from pydantic import ValidationError

from estimators.methods import METHODS
from simulation.fitted_law import FITTED
from tailsight.api.analysis import AnswerSettings
from tailsight.data import Recipe
from tailsight.figures.questions import QUESTIONS
from tailsight.views.settings import OWN_DATA, ApplicationsView, CurvesView, SimulationsView

FORMAT_VERSION = "1"
VIEWS: dict[str, type[ApplicationsView] | type[SimulationsView]] = {
    "applications": ApplicationsView,
    "simulations": SimulationsView,
}
TABS = (*VIEWS, "methods")
_LONGEST_LINK = 64_000
_SHORT_SAMPLE = 500  # longer ones get fewer replicates, to keep the wait short
_OF_THE_SOURCE = ("source", "upload", "by", "pool", "series", "k_max")
_SLIDERS = {"a", "rho", "rho_tilde", "k_star", "m", "xi0", "smooth"}
_OF_THE_ANSWER = {
    *AnswerSettings.model_fields,
    *QUESTIONS,
    *("answer_method", "answer_k", "seed", "all_figures", "annual_chance", "years", "quantity"),
}


@dataclass(frozen=True)
class Link:
    """`view` is None where the link gives none, and the tab opens as it does by default."""

    tab: str = "applications"
    view: CurvesView | None = None
    notice: str | None = None


def encode(tab: str, view: CurvesView | None) -> str:
    changed = view.model_dump(exclude_defaults=True) if view else {}
    # What is being looked at comes first, and is always spelled out.
    lead = {name: getattr(view, name) for name in ("source", "show", "law") if hasattr(view, name)}
    settings = {name: _text(value) for name, value in (lead | changed).items()}
    return "?" + urlencode({"v": FORMAT_VERSION, "tab": tab, **settings}, safe=",:")


def simulation_like(view: ApplicationsView, n: int) -> SimulationsView:
    """Return a study of this view's estimators, on samples of n values from its fitted law."""
    of_curves = set(CurvesView.model_fields)
    fits = view.model_dump(exclude=set() if view.answer_method in METHODS else of_curves)
    kept = {*Recipe.model_fields, *_OF_THE_ANSWER, *of_curves, *_OF_THE_SOURCE} - set(QUESTIONS)
    link = encode("applications", ApplicationsView(**{k: x for k, x in fits.items() if k in kept}))
    curves = view.model_dump(include=of_curves - {"k_from", "k_to"})
    curves["k_star"] = view.k_star if view.k_star and view.k_star < n else None
    replicates = 200 if n <= _SHORT_SAMPLE else 50
    return SimulationsView(
        law=FITTED, like=link, n=max(n, 10), replicates=replicates, automatic=True, **curves
    )


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _pane_concerned(view: ApplicationsView) -> str:
    """Return the pane for a link that names none, as those of the first release do not."""
    # What a case study opens with was not the sender's choice.
    given = view.model_fields_set - {"source", "upload"}
    usual = ApplicationsView.usual(view.source)
    chosen = {name for name in given if getattr(view, name) != getattr(usual, name)}
    if given & _SLIDERS or chosen - _OF_THE_ANSWER - set(Recipe.model_fields):
        return "estimators"
    if chosen & _OF_THE_ANSWER:
        return "answer"
    return "data" if chosen or (view.source == OWN_DATA and not view.upload) else "answer"


def _left_open(view: ApplicationsView) -> dict[str, Any]:
    """Return a case study's opening settings, for a link that names nothing else."""
    if view.model_fields_set != {"source"}:
        return {}
    usual = ApplicationsView.usual(view.source)
    names = *Recipe.model_fields, *AnswerSettings.model_fields
    return {name: getattr(usual, name) for name in names}


def _without(given: dict[str, Any], places: list[tuple[int | str, ...]]) -> dict[str, Any]:
    """Return the settings less those at these places. A list loses only its bad items."""
    kept = dict(given)
    for name in {str(place[0]) for place in places if place}:
        bad = {place[1] for place in places if place[:1] == (name,) and place[1:]}
        items = kept.pop(name, None)
        if isinstance(items, list) and bad < set(range(len(items))) and bad:
            kept[name] = [item for at, item in enumerate(items) if at not in bad]
    return kept


def decode(query: str, panes: Collection[str] = ()) -> Link:
    """Return the view in a query string. `panes`, if given, are all that it may show.

    It never fails: what cannot be understood takes its default, and the notice says what.
    """
    if len(query) > _LONGEST_LINK:  # cut short, it might lose a setting without a word
        return Link(notice="This link is too long, so the opening view is shown instead.")
    given: dict[str, Any] = dict(parse_qsl(query.removeprefix("?"), True))
    if not given:
        return Link()
    version, tab = given.pop("v", None), given.pop("tab", None)
    if version != FORMAT_VERSION or tab not in TABS:
        newer = version and version.isdecimal() and version != FORMAT_VERSION
        cause = "comes from another version of Tailsight" if newer else "is damaged"
        return Link(notice=f"This link {cause}, so the opening view is shown instead.")
    if tab not in VIEWS or not given:
        return Link(tab)

    kind = VIEWS[tab]
    for name, field in kind.model_fields.items():
        if name in given and get_origin(field.annotation) is tuple:
            given[name] = [item for item in given[name].split(",") if item]
    dropped: list[str] = []
    while True:
        try:
            view = kind.model_validate(given, context=panes)
            break
        except ValidationError as error:
            names = {str(problem["loc"][0]) for problem in error.errors() if problem["loc"]}
            # The other settings mean nothing without the data or the law that they were for.
            if not names or names & {"source", "upload", "law"}:
                return Link(
                    tab, None, "This link is damaged, so the opening view is shown instead."
                )
            dropped += sorted(names - set(dropped))
            given = _without(given, [problem["loc"] for problem in error.errors()])
    if isinstance(view, ApplicationsView) and "show" not in given:
        view = view.model_copy(update=_left_open(view) | {"show": _pane_concerned(view)})
    if not dropped:
        return Link(tab, view)
    listed = ", ".join(("part of " if name in given else "") + name[:30] for name in dropped[:8])
    return Link(tab, view, f"Part of this link is damaged. Defaults stand in for: {listed}.")
