"""Every setting of the two tabs. Names and defaults are part of the link format: keep them."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from estimators import checks
from estimators.automatic.results.figures import FIGURES
from estimators.automatic.spec import FORMS
from estimators.methods import METHODS, SMALLEST_K_STAR
from simulation import laws
from simulation.design import MOST_CENSORING
from simulation.fitted_law import FITTED
from simulation.presets import PRESETS
from tailsight.api.analysis import AnswerSettings
from tailsight.api.durations import DurationSettings
from tailsight.api.simulation import LARGEST_USUAL_N
from tailsight.data import MAX_VALUES, Recipe, catalogue
from tailsight.data.declarations import setting
from tailsight.data.recipe import Name
from tailsight.figures.against_k import Axes
from tailsight.figures.comparison import ORDERS
from tailsight.figures.questions import ANNUAL_CHANCE, QUESTIONS, Questions
from tailsight.runtime.environment import count_setting

OWN_DATA = "upload"
LARGEST_M_ON_SERVER = 1000
LARGEST_K_ON_SERVER = 200_000
_LARGEST_SEED = 2**53

Method = Annotated[str, AfterValidator(lambda name: checks.one_of("a method", name, METHODS))]
Rho = Annotated[float, Field(ge=-10, le=-0.01)]
Exponent = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1, le=MAX_VALUES)]
Level = Annotated[float, Field(ge=-1e200, le=1e200)]
Probability = Annotated[float, Field(ge=1e-12, lt=1)]
Seed = Annotated[int, Field(ge=0, le=_LARGEST_SEED)]


def simulation_limits() -> tuple[int, int]:
    """Return the largest n, and the most replicates, that this server simulates."""
    return count_setting("MAX_N", LARGEST_USUAL_N), count_setting("MAX_REPLICATES", 10_000)


class CurvesView(BaseModel):
    """What both tabs share. A tuning value of None is chosen by minimum variance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    base: Literal["gpd", "pareto"] = "gpd"
    methods: tuple[Method, ...] = Field(
        default=("ml", "transformed", "extended", "extended-bernstein"), max_length=20
    )
    a: Exponent | None = None
    rho: Rho | Literal["estimated"] | None = None
    rho_tilde: Rho | None = None
    k_star: int | None = Field(default=None, ge=SMALLEST_K_STAR, le=MAX_VALUES)
    m: int | None = Field(default=None, ge=1, le=LARGEST_M_ON_SERVER)
    form: Literal["quantile", "survival"] = "quantile"
    xi0_from_ml: bool = True
    xi0: float | None = Field(default=None, gt=-1, le=5)
    shrink: bool = False

    band: bool = False
    smooth: int = Field(default=1, ge=1, le=101)
    log_k: bool = False
    k_from: float | None = Field(default=None, ge=0, le=1e8)
    k_to: float | None = Field(default=None, ge=0, le=1e8)

    @field_validator("methods")
    @classmethod
    def _in_the_papers_order(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(method for method in METHODS if method in given)

    @field_validator("smooth")
    @classmethod
    def _has_a_centre(cls, given: int) -> int:
        return given | 1

    @property
    def rho_field(self) -> str:
        return "rho" if self.base == "pareto" else "rho_tilde"

    def tuning(self, method: str) -> dict[str, Any]:
        """Return the arguments of `estimate` for one method."""
        if method == "transformed":
            return {"a": self.a}
        if method == "extended-bernstein":
            return {"k_star": self.k_star, "m": self.m}
        if method != "extended":
            return {}
        tuning: dict[str, Any] = {"rho": getattr(self, self.rho_field)}
        if self.base == "gpd" and self.form == "survival":
            tuning |= {"form": "survival", "xi0": "ml" if self.xi0_from_ml else self.xi0}
        return tuning | ({"shrink": True} if self.shrink else {})

    def limits(self, plot: str) -> tuple[float | None, float | None]:
        return getattr(self, f"{plot}_from"), getattr(self, f"{plot}_to")

    @classmethod
    def ranged(cls) -> list[str]:
        """Return the axes whose ends can be set: "k", and plots by their keys."""
        ends = [name for name in cls.model_fields if name not in Recipe.model_fields]
        return [name.removesuffix("_from") for name in ends if name.endswith("_from")]

    @property
    def axes(self) -> Axes:
        limits = {axis: self.limits(axis) for axis in self.ranged()}
        return Axes(smooth=self.smooth, log_k=self.log_k, band=self.band, limits=limits)


def _question_fields() -> dict[str, Any]:
    """Return the type and the field of each question, within the limits of the page."""
    made = {}
    for one in (one for one in fields(Questions) if one.name in QUESTIONS):
        (above, below), (least, most) = QUESTIONS[one.name].between, QUESTIONS[one.name].on_page
        bounds: dict[str, Any] = {"gt": above} if above >= least else {"ge": least}
        bounds |= {"lt": below} if below <= most else {"le": most}
        if QUESTIONS[one.name].is_text:
            bounds = {"max_length": 300}
        made[one.name] = one.type, Field(one.default, **bounds)
    return made


if TYPE_CHECKING:  # mypy cannot follow a base class that is made at run time
    _QuestionFields = BaseModel
else:
    _QuestionFields = create_model("QuestionFields", **_question_fields())


class ApplicationsView(CurvesView, Recipe, AnswerSettings, DurationSettings, _QuestionFields):
    """`source` is a case study or OWN_DATA. With both a study and an `upload`, the visitor has
    supplied that study's file."""

    source: str = "danish-fire"
    upload: str | None = Field(default=None, pattern=r"^[0-9a-f]{32}$")
    show: str = "answer"
    k_max: int | None = Field(default=None, ge=5, le=LARGEST_K_ON_SERVER)
    hill_rhos: tuple[Rho, ...] = Field(default=(-0.25, -0.5, -1.0), max_length=6)
    pp_xi: float | None = Field(default=None, gt=-5, lt=50)
    pp_sigma: Level | None = Field(default=None, gt=0)
    pp_a: Exponent = 0.5
    pp_method: Method | None = None
    pp_k: Count | None = None
    """With `pp_method`, the fit on the ξ plot that was clicked."""

    answer_method: Literal["auto", "eqd"] | Method = "auto"
    answer_k: Count | None = None
    all_figures: bool = False
    evidence: bool = False
    evidence_of: str | None = Field(default=None, pattern=f"^({'|'.join(FIGURES)})$")
    annual_chance: bool = setting("Table by annual chance", ANNUAL_CHANCE, False)

    backtest: bool = setting(
        "Test the value at risk", "Forecast each value from those before it.", False
    )
    backtest_window: int | None = setting(
        "Window", "Values that each fit sees.", ge=1, le=MAX_VALUES, empty="automatic"
    )
    backtest_refit: int | None = setting(
        "Refit after", "Values between fits.", ge=1, le=MAX_VALUES, empty="automatic"
    )

    durations: tuple[Name, ...] = Field(default=(), max_length=24)
    table_holds: Literal["depths", "intensities"] | None = None
    intensity: bool = False
    storm: Name | None = None

    by: Name | None = None
    pool: bool = False
    series: Name | None = None
    sort: str = Field(default="name", pattern=f"^-?({'|'.join(ORDERS)})$")

    xi_from: Level | None = None
    xi_to: Level | None = None
    sigma_from: Level | None = None
    sigma_to: Level | None = None
    probability_from: Level | None = None
    probability_to: Level | None = None
    hill_from: Level | None = None
    hill_to: Level | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_either_form(cls, given: Any) -> Any:
        """Take `form` as `analyse` does: the record's, or else that of the extended method."""
        if not isinstance(given, dict) or given.get("form") not in tuple(FORMS):
            return given
        return {("record_form" if name == "form" else name): x for name, x in given.items()}

    @field_validator("source")
    @classmethod
    def _is_known(cls, given: str) -> str:
        return checks.one_of("the data", given, [*catalogue(), OWN_DATA])

    @field_validator("seed")
    @classmethod
    def _fits_a_browser(cls, given: int) -> int:
        return checks.whole("the seed", given, 0, _LARGEST_SEED)

    @field_validator("show")
    @classmethod
    def _is_a_pane(cls, given: str, info: ValidationInfo) -> str:
        """Check it against the page's panes, which come as the context of untrusted input."""
        return checks.one_of("the view", given, info.context) if info.context else given

    @property
    def recipe(self) -> Recipe:
        return Recipe(**{name: getattr(self, name) for name in Recipe.model_fields})

    @property
    def questions(self) -> Questions:
        return Questions(
            **{name: getattr(self, name) for name in (*QUESTIONS, "annual_chance", "evidence_of")}
        )

    def is_set(self, field: str) -> bool:
        return bool(getattr(self, field) != type(self).model_fields[field].default)

    @classmethod
    def usual(cls, source: str) -> Self:
        """Return the settings of these data before the visitor has chosen any."""
        return cls(source=source) if source == OWN_DATA else cls.opening(source)

    @classmethod
    def opening(cls, source: str = "danish-fire") -> Self:
        """Return a case study as it opens."""
        case_study = catalogue()[source]
        return cls(source=source, **(case_study.recipe.model_dump() | case_study.view))


class SimulationsView(CurvesView):
    """A law's parameter of None is its default."""

    law: str = "burr"
    parameter1: float | None = None
    parameter2: float | None = None
    n: int = Field(default=200, ge=10, le=10**12)
    replicates: int = Field(default=1000, ge=1, le=10**12)
    seed: Seed = 1
    p: Probability = 0.003
    censoring: float = Field(default=0, ge=0, le=MOST_CENSORING)
    summary: Literal["rmse", "mse", "median"] = "rmse"
    automatic: bool = False
    eqd: bool = False
    like: str | None = Field(default=None, max_length=20_000)
    """For the fitted law, the link to the view of Applications that fits it."""

    xi_bias_from: Level | None = None
    xi_bias_to: Level | None = None
    xi_error_from: Level | None = None
    xi_error_to: Level | None = None
    p_bias_from: Level | None = None
    p_bias_to: Level | None = None
    p_error_from: Level | None = None
    p_error_to: Level | None = None

    @field_validator("law")
    @classmethod
    def _is_known(cls, given: str) -> str:
        return checks.one_of("the law", given, [*laws.FAMILIES, FITTED])

    def chosen_law(self) -> laws.Law:
        given = zip(
            laws.FAMILIES[self.law].parameters, (self.parameter1, self.parameter2), strict=False
        )
        return laws.law(self.law, **{name: value for name, value in given if value is not None})

    @classmethod
    def opening(cls, figure: int = 2) -> Self:
        """Return one of the paper's figures, with its caption's settings."""
        preset = PRESETS[figure]
        rho = "rho" if preset.base == "pareto" else "rho_tilde"
        fixed = {rho if name == "rho" else name: value for name, value in preset.fixed.items()}
        parameters = {f"parameter{i}": v for i, v in enumerate(laws.law(preset.law).values, 1)}
        return cls.model_validate({"law": preset.law, "base": preset.base, **parameters, **fixed})
