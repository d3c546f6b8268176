"""Acting on what a file says of its values: traces, lower bounds, flags and historic peaks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats
from estimators.cautions import Caution
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.errors import counted, shown
from tailsight.data.hints import Hint
from tailsight.data.names import names_rain
from tailsight.data.parsing.numbers import Numbers
from tailsight.data.recipe import Recipe
from tailsight.data.series import Step
from tailsight.data.tables.entries import Entries
from tailsight.data.tables.legends import Verdict

_TRACE = ("trace", "traces", "spur", "spuren", "traza", "tracce", "微量")
_SHORT_TRACE = ("t", "tr", "tr.", "ip")
_LOW = 0.25  # the quantile below which a bound has no bearing on the tail
_FEWEST_ABOVE = 15
# Why the values under each verdict are left out, and whether keeping them may be right.
_LEFT_OUT: dict[Verdict, tuple[str, bool]] = {
    "suspect": ("suspect or failed", True),
    "unreported": ("unreported, so that their days add no time", True),
    "unrepresentative": ("due to a dam failure, or measured outside the gauged record", False),
}
_NOTED: dict[Verdict, str] = {
    "unchecked": "flagged as not fully checked",
    "maybe regulated": "affected to an unknown degree by regulation or diversion",
    "daily mean": "flagged as a maximum daily mean, which lies below the instantaneous peak",
}


def as_meant(entries: Entries, numbers: Numbers, about: str, recipe: Recipe) -> Numbers:
    """Return the numbers with traces as 0. `about` names the column or element."""
    legend = entries.table.legend
    traces = np.zeros(len(entries), dtype=bool)
    if legend.marks_trace_as_minus_one(about) and -1 not in recipe.drop_values:
        traces = numbers.values == -1
    elif numbers.words.any():
        is_rain = names_rain(f"{about} {legend.description(about)} {legend.title}")
        traces = entries.spelled(*_TRACE, *(_SHORT_TRACE if is_rain else ()))
    if traces.any():
        note = f"Took {counted(int(traces.sum()), 'trace')} as 0, first {entries.example(traces)}."
        numbers = replace(
            numbers,
            values=np.where(traces, 0.0, numbers.values),
            words=numbers.words & ~traces,
            notes=(*numbers.notes, note),
        )
    if recipe.skip_unreadable and numbers.at_least.any():
        numbers = replace(
            numbers,
            values=np.where(numbers.at_least, np.nan, numbers.values),
            unreadable=numbers.unreadable | numbers.at_least,
            at_least=np.zeros(len(entries), dtype=bool),
        )
    return numbers


def report_upper_bounds(column: Column, example: str, recipe: Recipe) -> None:
    """Say how values such as <31 were taken. Bounds among the exact values get a caution."""
    assert column.at_most is not None
    bound = float(np.fmax.reduce(column.values[column.at_most]))
    what = (
        f"Read {counted(int(column.at_most.sum()), 'value')} as less than the number given, first "
        f"{example}. Each counts as observed, and stands at that upper bound."
    )
    column.notes.append(what)
    exact = column.values[~column.at_most & ~np.isin(column.values, recipe.drop_values)]
    matters = (exact < bound).any() and bound >= np.nanquantile(column.values, _LOW)
    if matters and not recipe.lower_tail and (recipe.floor is None or recipe.floor < bound):
        message = f"{what} Only the values above {bound:.10g} are all known."
        fix = {"floor": bound} if (exact > bound).sum() >= _FEWEST_ABOVE else None
        column.findings.append(Caution("upper-bounds", message, fix))


class Flagged:
    """What the quality flags say of the selected entries."""

    def __init__(
        self, entries: Entries, values: Floats, selected: Booleans, recipe: Recipe
    ) -> None:
        self._entries, self._values, self._recipe = entries, values, recipe
        self._verdicts, self._given_by = entries.verdicts()
        self._valued = selected & recipe.are_present(values)
        none = np.zeros(len(entries), dtype=bool)
        self._left_out = none.copy()
        self.historic = self._verdicts.get("historic", none)
        self.at_least = self._verdicts.get("at least", none)
        self.at_most = self._verdicts.get("at most", none)

    def _under(self, verdict: str) -> Booleans | None:
        for name, rows in self._verdicts.items():
            if name == verdict and (found := rows & self._valued).any():
                return found
        return None

    def _extreme(self, among: Booleans) -> str:
        sign = self._recipe.side.sign
        at = int(np.where(among, sign * self._values, -np.inf).argmax())
        word = "largest" if sign > 0 else "smallest"
        return f"The {word} is {self._values[at]:.10g}, on {self._entries.place(at)}."

    def sound_values(self, column: Column) -> Floats:
        """Return the values with NaN for those left out, and tell `column` what was done."""
        values = self._values
        if (missing := self._under("missing")) is not None:
            values = np.where(missing, np.nan, values)
            column.notes.append(
                f"Skipped {counted(int(missing.sum()), 'value')} flagged as missing."
            )
        for verdict, (reason, may_be_sound) in _LEFT_OUT.items():
            if (marked := self._under(verdict)) is None:
                continue
            count, before = int(marked.sum()), int((self._valued & ~self._left_out).sum())
            what = (
                f"{counted(count, 'value')} that the quality flags in "
                f"{shown(self._given_by[verdict])} mark as {reason}"
            )
            if self._recipe.keep_flagged:
                column.notes.append(f"Kept {what}. {self._extreme(marked)}")
                continue
            values, self._left_out = np.where(marked, np.nan, values), self._left_out | marked
            after = int((self._valued & ~self._left_out).sum())
            column.steps.append(Step("Leave out flagged values", before, after))
            hint = Hint(f"Left out {what}", "keep_flagged", self._extreme(marked))
            fix = {"keep_flagged": True} if may_be_sound else None
            column.findings.append(Caution("flagged", hint, fix))
        self._report_regulation(column)
        if (added_up := self._under("accumulated")) is not None:
            message = (
                f"Found {counted(int(added_up.sum()), 'value')} added up over several days, by "
                f"{shown(self._given_by['accumulated'])}. They were kept, and make the tail of "
                f"single days look too heavy. {self._extreme(added_up)}"
            )
            column.findings.append(Caution("accumulated", message))
        for verdict, words in _NOTED.items():
            if (marked := self._under(verdict)) is not None:
                what = counted(int(marked.sum()), "value")
                column.notes.append(f"Kept {what} {words}. {self._extreme(marked)}")
        return values

    def lesser_peaks(self, column: Column, dates: Dates | None) -> Booleans:
        """Mark the smaller of a year's two peaks, where a flag explains why it has two.

        The USGS gives both the highest stage and the stage at the highest flow, if they differ.
        """
        lesser = np.zeros(len(self._entries), dtype=bool)
        if dates is None or (marked := self._under("second peak")) is None:
            return lesser
        table, rows = self._entries.table, np.flatnonzero(self._valued & ~np.isnat(dates))
        keys = [self._entries.spread(table.labels(c).codes)[rows] for c in table.series_columns]
        peaks = pd.DataFrame({"value": self._values[rows], "is_marked": marked[rows]}, rows)
        years = peaks.groupby([_water_years(dates[rows]), *keys])
        is_lesser = years["value"].rank(method="first", ascending=False) > 1
        lesser[rows] = is_lesser & years["is_marked"].transform("any")
        if lesser.any():
            step = "Keep the higher of a year's two peaks, flagged NOTMAXGH or GHNOTASSCPKQ"
            column.steps.append(Step(step, len(rows), len(rows) - int(lesser.sum())))
        return lesser

    def _report_regulation(self, column: Column) -> None:
        total = int(self._valued.sum())
        if (changed := self._under("regulated")) is not None:
            sentence = (
                f"{int(changed.sum()):,} of the {total:,} values are marked as affected by "
                f"regulation, diversion or urbanisation, first on "
                f"{self._entries.place(int(changed.argmax()))}. They were kept, but do not follow "
                "the law of the natural river, and the USGS's PeakFQ leaves such peaks out unless "
                "asked. Keep the years of the state that you need"
            )
            if self._recipe.year_from or self._recipe.year_to:
                column.notes.append(Hint(sentence, "year_from"))
            else:
                column.findings.append(Caution("regulated", Hint(sentence, "year_from")))

    def offer_history(self, column: Column, dates: Dates | None) -> None:
        """Offer the historic peaks as the floods of the ungauged years since the first."""
        if (peaks := self._under("historic")) is None:
            return
        # What is no flood of the river, or has no known size, is no historical flood either.
        peaks = peaks & ~self._left_out & ~self.at_most
        if not peaks.any():
            column.notes.append("No historic peak is a flood of known size, so none is used.")
            return
        what = f"{counted(int(peaks.sum()), 'historic peak')} out of the gauged record"
        gauged = self._valued & ~self.historic
        if self._recipe.has_history or self._recipe.lower_tail or not gauged.any():
            column.notes.append(f"Kept {what}.")
            return
        message, fix = f"Kept {what}. {self._extreme(peaks)}", None
        if (peaks & self.at_least).any():
            message += (
                " Not all are exact: a lower bound cannot enter a historical period, where it "
                "would make the flood too small. Give your own estimates, if you have any."
            )
        elif dates is not None and _is_one_record(dates[peaks | gauged]):
            old, new = (np.unique(_water_years(dates[among])) for among in (peaks, gauged))
            years = np.setdiff1d(np.arange(old[0], max(old[-1] + 1, new[0])), new)
            values = np.sort(self._values[peaks]).tolist()
            if len(years):
                fix = {
                    "history_years": len(years),
                    "history_level": values[0],
                    "history_values": values,
                }
                message += (
                    f" They can serve as a historical period of {counted(len(years), 'year')} from "
                    f"{old[0]}, if no other flood of those years reached {values[0]:.10g}."
                )
        column.findings.append(Caution("historic-peaks", message, fix))


def _is_one_record(dates: Dates) -> bool:
    """Tell whether all are known, and the years are not those of several stations."""
    return not np.isnat(dates).any() and len(np.unique(_water_years(dates))) > 0.8 * len(dates)


def _water_years(dates: Dates) -> np.ndarray:
    """Return each date's year from October, named by the year in which it ends."""
    return (dates.astype("datetime64[M]").astype(np.int64) + 3) // 12 + 1970
