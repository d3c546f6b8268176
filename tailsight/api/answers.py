"""The answers for many series."""

import math
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimators import checks
from estimators.automatic import Answer, Estimate
from estimators.cautions import Caution
from estimators.display import Reportable
from estimators.errors import InputError
from tailsight.api.analysis import analyse
from tailsight.data import Data
from tailsight.data.errors import listed, shown
from tailsight.data.origin import Origin
from tailsight.data.several.series_set import Coordinates, label_of

USUAL_PERIOD = 100.0
_NEGATED = "A lower tail, negated: minus the level. own_sign=True gives the data's own sign."


class Rarity(NamedTuple):
    """The level that is compared: by its return period, or else by one value's chance."""

    period: float = USUAL_PERIOD
    p: float | None = None

    @classmethod
    def checked(cls, period: float, p: float | None) -> "Rarity":
        if p is None:
            return cls(checks.number("period", period, 0))
        return cls(p=checks.number("p", p, 0, 1))

    def level(self, answer: Answer) -> Estimate | str:
        """Return that level with its numbers at hand, or why there is none."""
        try:
            found = answer.tail_quantile(self.p) if self.p else answer.return_level(self.period)
            return Estimate.known(found.value, found.lower, found.upper, found.note)
        except InputError as error:
            return str(error)


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """One series' answer, in little memory, with the figures that tables need."""

    data: Data
    packed: bytes | None
    """The pickled answer. Without it, the answer is fitted again."""
    years: float | None
    xi: Estimate
    cautions: tuple[Caution, ...]
    levels: dict[Rarity, Estimate | str]

    @classmethod
    def of(cls, arguments: dict[str, Any], rarity: Rarity, data: Data) -> "Outcome":
        """Analyse one series."""
        answer = analyse(data, **arguments)
        xi = answer.xi
        return cls(
            data=answer.data,
            years=answer.years,
            xi=Estimate.known(xi.value, xi.lower, xi.upper),
            cautions=answer.cautions,
            levels={rarity: rarity.level(answer)},
            packed=pickle.dumps(replace(answer, data=None), pickle.HIGHEST_PROTOCOL),
        )


def one_among(data: Data, name: str, origin: Origin) -> Data:
    """Return one series with the origin of all, unless one call of `read` would give it."""
    stands_alone = data.origin.files and not (data.borrowed or origin.recipe.filter_value)
    return data if stands_alone else replace(data, origin=replace(origin, series=name))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answers(Mapping[str, Answer], Reportable):
    """An `Answer` for each series that could be analysed, by its name.

    The others are in `failures`, and have a row in every table.
    """

    name: str
    """That of the source."""
    by: str
    """What tells the series apart."""
    is_pooled: bool
    """Whether each series has borrowed from the others."""
    names: tuple[str, ...]
    """Those of all the series, in the order of the source."""
    coordinates: Coordinates | None
    """Where each is, if the source says."""
    outcomes: Mapping[str, Outcome | InputError] = field(repr=False)
    _arguments: dict[str, Any]
    _origin: Origin = field(default_factory=Origin)
    _grid: Any = None

    __eq__, __hash__ = object.__eq__, object.__hash__

    @cached_property
    def _found(self) -> dict[str, Outcome]:
        found = ((name, self.outcomes.get(name)) for name in self.names)
        return {name: one for name, one in found if isinstance(one, Outcome)}

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each series that has no answer."""
        found = ((name, self.outcomes.get(name)) for name in self.names)
        return {name: str(one) for name, one in found if isinstance(one, InputError)}

    @cached_property
    def origin(self) -> Origin:
        """The files with their checksums, and the keywords that were given."""
        return self._origin.with_files_of(one.data.origin for one in self._found.values())

    @property
    def level(self) -> float:
        """The confidence level of the intervals."""
        return float(self._arguments.get("level", 0.95))

    def __repr__(self) -> str:
        how = "pooled" if self.is_pooled else "each alone"
        return f"<Answers for {len(self):,} of {len(self.names):,} series, {how}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    def __contains__(self, key: object) -> bool:
        return label_of(key) in self._found

    def __getitem__(self, key: Any) -> Answer:
        name = label_of(key)
        if (one := self._found.get(name)) is None:
            if name in self.outcomes:
                raise KeyError(f"Series {shown(name)} has no answer. {self.outcomes[name]}")
            raise KeyError(f"There is no series {shown(name)}. Choose from {listed(self.names)}.")
        data = one_among(one.data, name, self.origin)
        if one.packed is None:
            return analyse(data, **self._arguments)
        return replace(pickle.loads(one.packed), data=data)

    def level_of(self, name: str, rarity: Rarity) -> Estimate | str:
        """Return one series' level, or why there is none."""
        if (one := self._found.get(name)) is None:
            return str(self.outcomes.get(name, "Not analysed yet."))
        if rarity not in one.levels:
            one.levels[rarity] = rarity.level(self[name])
        return one.levels[rarity]

    def _row(self, name: str, rarity: Rarity, own_sign: bool) -> dict[str, Any]:
        level, one = self.level_of(name, rarity), self._found.get(name)
        row: dict[str, Any] = {"error": level if isinstance(level, str) else ""}
        if one is None:
            return row
        if not isinstance(level, str):
            level = one.data.side.turned(level) if own_sign else level
            row |= {"value": level.value, "lower": level.lower, "upper": level.upper}
            row["note"] = level.note
        if borrowed := one.data.borrowed:
            row |= {"borrowed": borrowed.share, "unlike": borrowed.unlike}
        return (
            one.data.roles.series_labels
            | row
            | {
                "unit": one.data.unit,
                "n": len(one.data),
                "years": one.years or math.nan,
                "xi": one.xi.value,
                "xi_lower": one.xi.lower,
                "xi_upper": one.xi.upper,
                "cautions": " | ".join(caution.message for caution in one.cautions),
            }
        )

    def to_frame(
        self, period: float = USUAL_PERIOD, *, p: float | None = None, own_sign: bool = False
    ) -> pd.DataFrame:
        """A row for each series: a level with its interval, ξ, the cautions, or the error.

        If pooled, `borrowed` is the share of the variance in the tail's shape and spread that
        the others removed, and `unlike` is the probability that the series is unlike them.

        Args:
            period: the level's return period, in years.
            p: in its place, the chance that one value passes the level.
            own_sign: whether to give a lower tail's levels in the data's own sign.
        """
        rarity, texts = Rarity.checked(period, p), ["unit", "note", "cautions", "error"]
        numbers = ["value", "lower", "upper", "n", "years", "xi", "xi_lower", "xi_upper"]
        numbers += ["borrowed", "unlike"] if self.is_pooled else []
        labels = (name for one in self._found.values() for name in one.data.roles.series_labels)
        texts += [name for name in dict.fromkeys(labels) if name not in (self.by, *numbers, *texts)]
        frame = pd.DataFrame(
            [self._row(name, rarity, own_sign) for name in self.names],
            pd.Index(self.names, name=self.by),
            numbers + texts,
        )
        frame[texts] = frame[texts].astype("str").fillna("")
        if where := self.coordinates:
            for name, values in zip(where.names, (where.east, where.north), strict=True):
                frame.insert(len(numbers), name, values, allow_duplicates=True)
        return frame

    def to_xarray(
        self, period: float = USUAL_PERIOD, *, p: float | None = None, own_sign: bool = False
    ) -> Any:
        """The same as `to_frame`, as an xarray Dataset with the source's coordinates."""
        import xarray

        frame, grid = self.to_frame(period, p=p, own_sign=own_sign), self._grid
        places = self.coordinates.names if self.coordinates else ()
        if grid is None:
            beside = {name: (self.by, frame[name].to_numpy()) for name in places}
            grid = xarray.DataArray(
                np.zeros(len(frame)), {self.by: [*self.names], **beside}, self.by
            )
        variables = {
            name: (grid.dims, frame[name].to_numpy().reshape(grid.shape))
            for name in frame
            if name not in places
        }
        asked = {"return_period": period} if p is None else {"p": p}
        dataset = xarray.Dataset(variables, grid.coords, asked | {"confidence": self.level})
        negated = not own_sign and any(one.data.negated for one in self._found.values())
        for name in ("value", "lower", "upper") if negated else ():
            dataset[name].attrs["comment"] = _NEGATED
        if mapping := grid.attrs.get("grid_mapping") or grid.encoding.get("grid_mapping"):
            for name in map(str, variables) if mapping.split(":")[0] in grid.coords else ():
                dataset[name].attrs["grid_mapping"] = mapping
        if len(units := set(frame["unit"]) - {""}) == 1:
            for name in "value", "lower", "upper":
                dataset[name].attrs["units"] = str(min(units))
        return dataset.drop_vars("unit") if len(units) < 2 else dataset
