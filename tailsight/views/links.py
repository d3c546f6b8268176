"""Views as query strings: `v=1`, the tab, and each setting that differs from its default."""

from dataclasses import dataclass
from typing import Any, get_origin
from urllib.parse import parse_qsl, urlencode

from pydantic import ValidationError

from tailsight.views.settings import ApplicationsView, CurvesView, SimulationsView

FORMAT_VERSION = "1"
VIEWS: dict[str, type[ApplicationsView] | type[SimulationsView]] = {
    "applications": ApplicationsView,
    "simulations": SimulationsView,
}
TABS = (*VIEWS, "methods")
_LONGEST_LINK = 8000


@dataclass(frozen=True)
class Link:
    """`view` is None where the link gives none, and the tab opens as it does by default."""

    tab: str = "applications"
    view: CurvesView | None = None
    notice: str | None = None


def encode(tab: str, view: CurvesView | None) -> str:
    changed = view.model_dump(exclude_defaults=True) if view else {}
    # What is being looked at comes first, and is always spelled out.
    lead = {name: getattr(view, name) for name in ("source", "law") if hasattr(view, name)}
    settings = {name: _text(value) for name, value in (lead | changed).items()}
    return "?" + urlencode({"v": FORMAT_VERSION, "tab": tab, **settings}, safe=",")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def decode(query: str) -> Link:
    """Never fails: what cannot be understood takes its default, and the notice says what."""
    given: dict[str, Any] = dict(parse_qsl(query.removeprefix("?")[:_LONGEST_LINK], True))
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
            view = kind.model_validate(given)
            break
        except ValidationError as error:
            names = {str(problem["loc"][0]) for problem in error.errors() if problem["loc"]}
            # The other settings mean nothing without the data or the law that they were for.
            if not names or names & {"source", "upload", "law"}:
                return Link(
                    tab, None, "This link is damaged, so the opening view is shown instead."
                )
            dropped += sorted(names)
            given = {name: value for name, value in given.items() if name not in names}
    if not dropped:
        return Link(tab, view)
    listed = ", ".join(name[:30] for name in dropped[:8])
    return Link(tab, view, f"Part of this link is damaged. Defaults stand in for: {listed}.")
