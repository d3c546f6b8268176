"""Acting on what a file says of its values: traces, lower bounds, flags and historic peaks."""

from dataclasses import replace

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.cautions import Caution
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.errors import counted, shown
from tailsight.data.hints import Hint
from tailsight.data.parsing.numbers import Numbers
from tailsight.data.recipe import Recipe
from tailsight.data.series import Step
from tailsight.data.tables.entries import Entries
from tailsight.data.tables.roles import names_rain


def as_meant(entries: Entries, numbers: Numbers, about: str, recipe: Recipe) -> Numbers:
    """`about` is the name of the column or element, which the legend may describe."""
    legend = entries.table.legend
    traces = np.zeros(len(entries), dtype=bool)
    if legend.marks_trace_as_minus_one(about) and -1 not in recipe.drop_values:
        traces = numbers.values == -1
    elif numbers.words.any() and names_rain(f"{about} {legend.description(about)}"):
        traces = entries.spelled("t", "tr", "trace")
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


class Flagged:
    """What the quality flags say of the selected entries."""

    def __init__(
        self, entries: Entries, values: Floats, selected: Booleans, recipe: Recipe
    ) -> None:
        self._entries, self._values, self._recipe = entries, values, recipe
        self._verdicts, self._given_by = entries.verdicts()
        self._valued = selected & ~np.isnan(values) & ~np.isin(values, recipe.drop_values)
        none = np.zeros(len(entries), dtype=bool)
        self.historic = self._verdicts.get("historic", none)
        self.at_least = self._verdicts.get("at least", none)

    def _under(self, verdict: str) -> Booleans | None:
        for name, rows in self._verdicts.items():
            if name == verdict and (found := rows & self._valued).any():
                return found
        return None

    def _extreme(self, among: Booleans) -> str:
        sign = -1 if self._recipe.lower_tail else 1
        at = int(np.where(among, sign * self._values, -np.inf).argmax())
        word = "largest" if sign > 0 else "smallest"
        return f"The {word} is {self._values[at]:.10g}, on {self._entries.place(at)}."

    def sound_values(self, column: Column) -> Floats:
        """NaN where a value is left out. Tells `column` what was done."""
        values = self._values
        if (missing := self._under("missing")) is not None:
            values = np.where(missing, np.nan, values)
            column.notes.append(
                f"Skipped {counted(int(missing.sum()), 'value')} flagged as missing."
            )
        if (suspect := self._under("suspect")) is not None:
            count, before = int(suspect.sum()), int(self._valued.sum())
            what = (
                f"{counted(count, 'value')} that the quality flags in "
                f"{shown(self._given_by['suspect'])} mark as suspect or failed"
            )
            if self._recipe.keep_flagged:
                column.notes.append(f"Kept {what}. {self._extreme(suspect)}")
            else:
                values = np.where(suspect, np.nan, values)
                column.steps.append(Step("Leave out flagged values", before, before - count))
                hint = Hint(f"Left out {what}", "keep_flagged", self._extreme(suspect))
                column.findings.append(Caution("flagged", hint, {"keep_flagged": True}))
        if (added_up := self._under("accumulated")) is not None:
            message = (
                f"Found {counted(int(added_up.sum()), 'value')} added up over several days, by "
                f"{shown(self._given_by['accumulated'])}. They were kept, and make the tail of "
                f"single days look too heavy. {self._extreme(added_up)}"
            )
            column.findings.append(Caution("accumulated", message))
        if (unchecked := self._under("unchecked")) is not None:
            column.notes.append(
                f"Kept {counted(int(unchecked.sum()), 'value')} flagged as not fully checked. "
                f"{self._extreme(unchecked)}"
            )
        return values

    def offer_history(self, column: Column, dates: Dates | None) -> None:
        """The historic peaks, as the floods of the years since the first that were not gauged."""
        if (peaks := self._under("historic")) is None:
            return
        what = f"{counted(int(peaks.sum()), 'historic peak')} out of the gauged record"
        gauged = self._valued & ~self.historic
        if self._recipe.history_years or self._recipe.lower_tail or not gauged.any():
            column.notes.append(f"Kept {what}.")
            return
        message, fix = f"Kept {what}. {self._extreme(peaks)}", None
        if dates is not None and not np.isnat(dates[peaks | gauged]).any():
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


def _water_years(dates: Dates) -> np.ndarray:
    """From October, named by the year in which they end."""
    return (dates.astype("datetime64[M]").astype(np.int64) + 3) // 12 + 1970
