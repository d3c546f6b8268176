"""A historical period before the record."""

from estimators.errors import InputError
from estimators.sample import History
from tailsight.data.errors import counted
from tailsight.data.preparation.record import Record


def historical_period(record: Record) -> History | None:
    recipe = record.recipe
    years, level, values = recipe.history_years, recipe.history_level, recipe.history_values
    if years is None and level is None and not values:
        return None
    if years is None or level is None:
        absent = [f for f in ("history_years", "history_level") if getattr(recipe, f) is None]
        raise InputError(
            "A historical period needs its length, and the level beyond which an event would have "
            f"been recorded. Give {' and '.join(absent)}."
        )
    short, beyond = ("above", "below") if recipe.lower_tail else ("below", "above")
    for number, value in enumerate(values, 1):
        if record.sign * value < record.sign * level:
            raise InputError(
                f"The historical value {value:.10g} (number {number} of history_values) is {short} "
                f"the history_level of {level:.10g}. Leave it out, or give the level {beyond} "
                "which every event would have been recorded."
            )
    if record.years is None:
        raise InputError(
            "A historical period is weighed against the length of the record, which is unknown. "
            "Give dates, or years."
        )
    record.did(
        f"Add {years:g} earlier years, with {counted(len(values), 'event')} {beyond} {level:.10g}"
    )
    if record.index_year is not None:
        record.notes.append(
            f"The historical level, values and years were taken as adjusted to {record.index_year}."
        )
    return History(
        years=years,
        perception=record.sign * level,
        values=tuple(record.sign * value for value in values),
    )
