"""`tailsight analyse`."""

import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from estimators import checks
from estimators.automatic.results.figures import FIGURES
from estimators.automatic.results.parts import SEASON
from estimators.automatic.spec import FORMS
from estimators.covariates import MONTH
from estimators.errors import InputError
from tailsight.api.analysis import AnswerSettings, MethodSettings
from tailsight.api.each_series import Machines
from tailsight.cli import common
from tailsight.cli.asking import AnalyseOptions
from tailsight.cli.groups import Group, as_document, as_row, groups_of, work_through
from tailsight.cli.loading import FILE_HELP, load, warn, with_recipe
from tailsight.cli.options import (
    tuning_by_method,
    with_fields,
    with_fix,
    with_questions,
    with_tuning,
)
from tailsight.data import Data
from tailsight.data.covariates import name_and_kind
from tailsight.figures.as_text import answer_text, csv_text
from tailsight.figures.evidence import evidence_for, evidence_section
from tailsight.figures.presentation import present, remaining_cautions
from tailsight.figures.questions import Questions
from tailsight.figures.results import report_of, usual_curves
from tailsight.figures.sections import sections_of

_MANY = "Many series"


@with_recipe
@with_tuning
@with_fields("choice", MethodSettings, {"The method": MethodSettings.model_fields})
@with_fields("settings", AnswerSettings, {"The answer": AnswerSettings.model_fields})
@with_questions("asked")
def analyse(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help=FILE_HELP)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    own_sign: Annotated[
        bool,
        typer.Option("--own-sign", help="A lower tail's own sign in flags, JSON and CSV too."),
    ] = False,
    evidence: Annotated[
        bool, typer.Option("--evidence", help="Add checks, sensitivity and parameters.")
    ] = False,
    evidence_of: Annotated[
        str | None,
        typer.Option(
            help=f"The figure for the evidence: {', '.join(FIGURES)}. Default: the one asked for.",
            rich_help_panel="Questions",
        ),
    ] = None,
    report: common.Report = None,
    against_k: Annotated[
        bool,
        typer.Option(
            "--against-k",
            help="Add the paper's plots against k to the report.",
            rich_help_panel="Questions",
        ),
    ] = False,
    output: common.Output = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="Analyse each group of rows by itself.", rich_help_panel=_MANY
        ),
    ] = None,
    each: Annotated[
        bool,
        typer.Option(
            "--each",
            help="Analyse each series that a file holds: its gauges, columns or cells.",
            rich_help_panel=_MANY,
        ),
    ] = False,
    pool: Annotated[
        bool,
        typer.Option("--pool", help="Let each borrow from the others.", rich_help_panel=_MANY),
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(help="A Dask scheduler's address.", rich_help_panel=_MANY)
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(help="Processes. Default: one for each core.", rich_help_panel=_MANY),
    ] = None,
    *,
    asked: dict[str, Any],
    settings: dict[str, Any],
    choice: dict[str, Any],
    tuning: dict[str, Any],
    recipe_fields: dict[str, Any],
) -> None:
    """The automatic answer: return levels and risk measures, with intervals.

    With --by, --each, --pool or several files, it prints a CSV row for each.
    """
    if against_k and not report:
        raise InputError("--against-k is for a report. Add --report, or use tailsight fit.")
    common.check_writable(report, output)
    choice = MethodSettings().model_dump() | choice
    method = choice["method"]
    if tuning.get("form") in FORMS:
        recipe_fields["record_form"] = tuning.pop("form")
    named = recipe_fields.get("covariates", [])
    if asked.get("parts", MONTH) not in (MONTH, SEASON, *(name_and_kind(x)[0] for x in named)):
        recipe_fields["covariates"] = [*named, asked["parts"]]
    yearly = [name for name in ("period", "annual_chance") if asked.get(name)]
    yearly += [name for name in settings if name in ("regional_skew", "low_outlier_threshold")]
    options = AnalyseOptions(
        arguments=choice | settings | tuning_by_method([method], tuning)[method],
        questions=Questions.of(**asked, evidence_of=evidence_of),
        needs_years=common.flag(yearly[0]) if yearly else "",
        own_sign=own_sign,
        evidence=bool(evidence or evidence_of),
        given=tuple(asked),
    )
    split = by is not None or each or (pool and len(files) == 1)
    if not split and len(files) == 1:
        _one_series(load(files[0], recipe_fields), options, as_json, output, report, against_k)
        return
    if report:
        raise InputError("--report is for one series. Choose one with --filter-value.")
    if options.evidence and not as_json:
        raise InputError("For the evidence of many series, add --json.")
    machines = Machines(
        workers if workers is None else checks.whole("--workers", workers, 1), scheduler
    )
    groups = groups_of(files, split, by, recipe_fields)
    work = partial(as_document if as_json else as_row, options)
    results = work_through(groups, work, machines, options.arguments if pool else None)
    _write_many(groups, results, (by or "series") if split else None, as_json, output)


def _json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _one_series(
    data: Data,
    options: AnalyseOptions,
    as_json: bool,
    output: Path | None,
    report: Path | None,
    against_k: bool,
) -> None:
    options = options.for_data(data)
    for line in options.about_sign(data):
        typer.echo(line, err=True)
    try:
        answer = options.answer(data)
    except InputError:
        warn(data.cautions)  # which may be why
        raise
    data = answer.data
    if as_json:
        common.write(_json(options.document(answer, data)), output)
    else:
        sections = sections_of(answer, data, options.questions)
        if options.evidence:
            found = evidence_for(answer, options.questions)
            sections.append(replace(evidence_section(found), sentences=(found.sentence,)))
        lines = [answer_text(present(answer, data, options.questions), sections)]
        # An answer that is saved keeps its warnings. On a terminal they show once, at the end.
        if output or not sys.stdout.isatty():
            lines += [f"Warning: {with_fix(caution)}" for caution in answer.cautions]
        common.say("\n".join(lines), output)
    warn(remaining_cautions(answer, data))
    if report:
        curves = usual_curves(answer, options.arguments["base"]) if against_k else []
        common.write_report(report_of(answer, options.questions, curves), report)


def _write_many(
    groups: list[Group],
    results: list[dict[str, Any]],
    by: str | None,
    as_json: bool,
    output: Path | None,
) -> None:
    if as_json:
        named = [{"file": g.file, "group": None if by is None else g.member.name} for g in groups]
        common.write(
            _json([name | result for name, result in zip(named, results, strict=True)]), output
        )
    else:
        last = ["cautions", "notes", "error"]
        names = [*dict.fromkeys(name for row in results for name in row if name not in last), *last]
        grouped = [] if by is None else [f"by {by}" if by in ("file", *names) else by]
        rows = [
            [group.file, *([] if by is None else [group.member.name]), *map(result.get, names)]
            for group, result in zip(groups, results, strict=True)
        ]
        text = csv_text([["file", *grouped, *names], *rows])
        # Without the byte-order mark, Excel garbles ξ.
        common.write(text.encode("utf-8-sig" if output else "utf-8"), output)
    failed = sum("error" in result for result in results)
    if failed == len(results):
        raise InputError(f"No series could be analysed. The first: {results[0]['error']}")
    if failed:
        typer.echo(f"{failed:,} of {len(results):,} failed: see their errors.", err=True)
