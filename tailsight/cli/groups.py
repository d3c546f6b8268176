"""Many series at once: each file, or each group of a file's rows, as a row of CSV or as JSON."""

from dataclasses import dataclass
from typing import Any

from estimators.errors import InputError
from tailsight.api.each_series import Machines, Work, pooled
from tailsight.cli.asking import AnalyseOptions
from tailsight.cli.common import progress_bars
from tailsight.cli.loading import open_file
from tailsight.cli.options import with_fix, with_remedy
from tailsight.data import Data, Recipe
from tailsight.data.loading import read_source
from tailsight.data.several.series_set import Member
from tailsight.data.several.sources import is_grid, of_grid_file, whole_file
from tailsight.data.several.tables import of_table
from tailsight.figures.presentation import remaining_cautions
from tailsight.figures.questions import QUESTIONS
from tailsight.figures.readings import ask_all, figures_of
from tailsight.figures.wording import sentences

# The column "period" holds the one that was asked.
_COLUMN_NAMES = {"period": "return_period"}


@dataclass(frozen=True)
class Group:
    """One series, with the file that holds it."""

    file: str
    member: Member


def _members(file: str, by: str | None, recipe_fields: dict[str, Any]) -> tuple[Member, ...]:
    try:
        opened = open_file(file, recipe_fields)
    except InputError as error:
        if by or not is_grid(error):
            raise
        return of_grid_file(*read_source(file), Recipe().updated(**recipe_fields)).members
    return of_table(opened, by).members


def groups_of(
    files: list[str], split: bool, by: str | None, recipe_fields: dict[str, Any]
) -> list[Group]:
    """Return a series for each file, or if they are to be `split`, all that each holds."""
    if not split:
        return [Group(file, whole_file(file, file, recipe_fields)) for file in files]
    groups = []
    for file in files:
        try:
            groups += [Group(file, member) for member in _members(file, by, recipe_fields)]
        except InputError as error:
            if len(files) == 1:
                raise
            groups.append(Group(file, Member.failed("", error)))
    return groups


def as_row(options: AnalyseOptions, data: Data) -> dict[str, Any]:
    """Analyse one series, and return its row of the CSV."""
    options = options.for_data(data)
    answer, questions = options.answer(data), options.questions
    data, figures = answer.data, figures_of(answer.data)
    taken = {name for figure in figures.values() for name in figure.takes}
    row: dict[str, Any] = {
        **data.roles.series_labels,
        "column": data.column,
        "unit": data.unit,
        "n": answer.n,
        "years": answer.years,
        "k": answer.k,
    }
    for name, value in questions.filled(data.values).items():
        if name in taken and QUESTIONS[name].in_csv:
            is_turned = options.own_sign and QUESTIONS[name].is_level
            row[name] = data.side.own(value) if is_turned else value
    notes: dict[str, list[str]] = {}
    asked = ask_all(answer, data, questions, options.own_sign)
    if "treaty" in asked:  # whose default terms differ from series to series
        notes[sentences(f"{asked['treaty'].title}.", asked["treaty"].aside)] = ["treaty"]
    for key in dict.fromkeys([*figures, *asked]):
        name, found = _COLUMN_NAMES.get(key, key), asked[key].found
        if not isinstance(found, str):
            row |= {name: found.value, f"{name}_lower": found.lower, f"{name}_upper": found.upper}
        if note := found if isinstance(found, str) else found.note:
            notes.setdefault(note, []).append(name)
    if chances := options.chances(answer):
        header, *rows = chances.to_rows()
        for chance, *levels in rows:
            columns = (f"chance_{chance:g}_{name}" for name in header[1:])
            row |= dict(zip(columns, levels, strict=True))
        notes[chances.note] = ["annual chances"]
    if data.borrowed:
        row |= {"borrowed": data.borrowed.share, "unlike": data.borrowed.unlike}
    about_figures = [f"{', '.join(names)}: {note}" for note, names in notes.items()]
    return row | {
        "cautions": " | ".join(map(with_fix, remaining_cautions(answer, data))),
        "notes": " | ".join(
            [*data.notes, *options.about_sign(data), *answer.assumptions, *about_figures]
        ),
    }


def as_document(options: AnalyseOptions, data: Data) -> dict[str, Any]:
    options = options.for_data(data)
    return options.document(options.answer(data), data)


def work_through(
    groups: list[Group], work: Work, machines: Machines, pooling: dict[str, Any] | None
) -> list[dict[str, Any]]:
    """Return each group's result, in their order, or its reason under "error".

    `pooling` holds the arguments of `analyse`, if the groups are to be pooled.
    """
    members, count = [group.member for group in groups], len(groups)
    results: dict[int, dict[str, Any]] = {}
    with progress_bars(counting=True) as bars:
        if pooling is not None:
            first = bars.add_task("Pooling", total=count)
            members = pooled(
                members, pooling, machines, lambda x: bars.update(first, completed=round(x * count))
            )
        bar = bars.add_task("Analysing", total=count)
        for at, one in machines.run(members, work):
            results[at] = {"error": with_remedy(one)} if isinstance(one, InputError) else one
            bars.advance(bar)
    return [results[at] for at in range(count)]
