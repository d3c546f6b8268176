"""Which settings lose their meaning when another one changes. The page clears them."""

from collections import defaultdict

from tailsight.data.recipe import fields_of
from tailsight.figures.questions import QUESTIONS
from tailsight.views.settings import ApplicationsView, CurvesView, SimulationsView

MIRRORED = ("upper_limit", *(name for name, one in QUESTIONS.items() if one.is_level))
"""Levels that a view holds negated for a lower tail, while its boxes show the data's own sign."""

_HISTORY = fields_of("history")
_OF_ONE_TAIL = (
    *(name for name, one in QUESTIONS.items() if one.in_data_unit),
    *("upper_limit", "decluster_threshold", "censored_at", "censored_values"),
    *(
        "reporting_threshold",
        "policy_limits",
        "low_outlier_threshold",
        "pp_xi",
        "pp_sigma",
        *_HISTORY,
    ),
)
IN_DATA_UNIT = (*_OF_ONE_TAIL, "floor", "cap", "rounding")
"""Settings in the data's unit, and those that mean nothing without them."""

_CLICK = ("pp_method", "pp_k")
_TUNING = ("a", "rho", "rho_tilde", "k_star", "m", "form", "xi0_from_ml", "xi0", "shrink")

Rules = list[tuple[tuple[str, ...], list[str]]]
"""Pairs of the fields that change, and the fields that any of them clears."""


def _ends(*axes: str) -> list[str]:
    return [f"{axis}_{end}" for axis in axes for end in ("from", "to")]


def _of_applications() -> Rules:
    of_values = (*fields_of("file", "column", "filter", "incomplete"), "series", "trend", "as_of")
    of_values += tuple(
        name for name in fields_of("adjust") if name not in ("quantity", "covariates")
    )
    of_tables = ["column", "date_column", "filter_column", "filter_value", "header"]
    return [
        (("sheet",), of_tables),
        (("filter_column",), ["filter_value"]),
        (("by",), ["series"]),
        (("sheet",), ["covariates", "given", "parts"]),
        (("trend",), ["as_of", "at", "then"]),
        (("as_of",), ["at"]),
        (("covariate_column", "covariate_table"), ["at", "then"]),
        (("at",), ["as_of"]),
        (("sheet", "column", "element", "to_losses"), [*IN_DATA_UNIT, "quantity", "then"]),
        (("lower_tail",), [*_OF_ONE_TAIL]),
        # Another gauge has had other floods.
        (("filter_value", "place"), [*_HISTORY]),
        (of_values, [*_CLICK, *_ends(*ApplicationsView.ranged())]),
        (("base",), [*_CLICK, "pp_xi", "pp_sigma", *_ends("xi", "sigma", "probability")]),
        (_TUNING, [*_CLICK]),
        (("k_max",), [*_CLICK, *_ends("k")]),
        (("c",), _ends("probability")),
    ]


def _of_simulations() -> Rules:
    errors = [axis for axis in SimulationsView.ranged() if axis != "k"]
    return [
        (("law",), ["parameter1", "parameter2", "like", *_ends("k")]),
        (("law", "parameter1", "parameter2", "n", "base", "censoring", "summary"), _ends(*errors)),
        (("n",), _ends("k")),
        (("p",), _ends("p_bias", "p_error")),
    ]


def resets(kind: type[CurvesView]) -> dict[str, list[str]]:
    """Return, for each field of a view, those that go back to their defaults when it changes."""
    cleared: dict[str, set[str]] = defaultdict(set)
    for causes, fields in _of_applications() if kind is ApplicationsView else _of_simulations():
        for cause in causes:
            cleared[cause].update(fields)
    return {cause: sorted(fields) for cause, fields in cleared.items()}
