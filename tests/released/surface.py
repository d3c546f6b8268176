"""What the installed Tailsight offers, as plain data.

`python -m tests.released.surface` prints it. release_N.json is that output at release N.
"""

import dataclasses
import inspect
import json
import pkgutil

import typer.main

import tailsight
import tailsight.data
from tailsight.cli.commands import app
from tailsight.dashboard.app import create_app


def parameters(function):
    """[name, kind, default] of each, with None for the default of a required one."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    own = [base for base in thing.__mro__ if base.__module__.startswith(PACKAGES)]
    members = {name: describe(getattr(thing, name, None)) for base in own for name in vars(base)}
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    members |= {name: {} for name in [*fields, *getattr(thing, "model_fields", ())]}
    public = {name: about for name, about in sorted(members.items()) if name[0] != "_"}
    return {"members": public} | (
        {"parameters": parameters(thing)} if thing.__name__ in BUILT_BY_USERS else {}
    )


PACKAGES = ("tailsight", "estimators", "simulation")
BUILT_BY_USERS = ("Data", "Finding", "Caution", "Step", "Remote", "CaseStudy", "AmbiguityError")
IN_THE_REFERENCE = (
    "estimators.automatic.draws.Draws",
    "estimators.automatic.fit.Truncation",
    "estimators.automatic.results.annual_chances.AnnualChances",
    "estimators.automatic.results.annual_maxima.AnnualMaxima",
    "estimators.automatic.results.annual_maxima.GevFit",
    "estimators.automatic.results.own_sign.OwnSign",
    "estimators.automatic.results.points.Points",
    "estimators.automatic.results.trend.Trend",
    "estimators.estimate.estimate",
    "estimators.pp_plot.transformed_pp",
    "estimators.related.durations.DurationCurve",
    "estimators.timing.clusters.Clusters",
)


def parts_of_an_answer():
    """The classes that the docs name, though they are reached only through an answer."""
    answer = tailsight.analyse(tailsight.dataset("english-rain"))
    trend = tailsight.analyse(tailsight.dataset("fremantle"), trend="shift").trend
    parts = {
        "clusters": answer.clusters,
        "truncation": answer.truncation,
        "annual_maxima": answer.annual_maxima,
        "annual_maxima.likelihood": answer.annual_maxima.likelihood,
        "return_points()": answer.return_points(),
        "trend": trend,
    }
    return {f"answer.{name}": describe(type(part)) for name, part in parts.items()}


def surface():
    commands = typer.main.get_command(app).commands
    return {
        "names": {
            f"{module.__name__}.{name}": describe(getattr(module, name))
            for module in (tailsight, tailsight.data)
            for name in module.__all__
        }
        | parts_of_an_answer()
        | {path: describe(pkgutil.resolve_name(path)) for path in IN_THE_REFERENCE},
        "flags": {
            name: sorted(
                flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"
            )
            for name, command in commands.items()
        },
        "routes": sorted(
            rule.rule
            for rule in create_app().server.url_map.iter_rules()
            if not rule.rule.startswith(("/_", "/<"))
        ),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1, ensure_ascii=False))
