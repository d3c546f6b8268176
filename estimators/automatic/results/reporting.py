"""An answer's main figures, as text and as JSON."""

from typing import TYPE_CHECKING, Any

from estimators.automatic.results import notes
from estimators.automatic.results.estimate import Estimate

if TYPE_CHECKING:
    from estimators.automatic.results.answer import Answer

FORMAT = 1
_PROBABILITIES = (0.01, 0.001, 0.0001)
_RETURN_PERIODS = (10, 100, 1000)
_RISK_LEVELS = (0.99, 0.995)
_COPIED = (
    "rule", "label", "method", "base", "tuning", "n", "years", "k", "threshold", "seed", "level",
    "unit", "negated", "reason", "interval_note",
)  # fmt: skip


def _tables(answer: "Answer") -> dict[str, tuple[str, str, dict[float, Estimate]]]:
    """By JSON key: the name of the argument, the wording of a row, and the figures."""
    years = answer.years
    periods = [t for t in _RETURN_PERIODS if years is not None and t > years / answer.n]
    return {
        "tail_quantiles": (
            "p",
            "Level with P(X > x) = {:g}",
            {p: answer.tail_quantile(p) for p in _PROBABILITIES},
        ),
        "return_levels": ("years", "{:,}-year level", {t: answer.return_level(t) for t in periods}),
        "value_at_risk": (
            "level",
            "Value at risk, {:.1%}",
            {level: answer.value_at_risk(level) for level in _RISK_LEVELS},
        ),
        "expected_shortfall": (
            "level",
            "Expected shortfall, {:.1%}",
            {level: answer.expected_shortfall(level) for level in _RISK_LEVELS},
        ),
    }


def summary(answer: "Answer") -> str:
    rows = [("ξ", answer.xi)]
    for _, wording, figures in _tables(answer).values():
        rows += [(wording.format(argument), figure) for argument, figure in figures.items()]
    footnotes = list(dict.fromkeys(figure.note for _, figure in rows if figure.note))
    width = max(len(name) for name, _ in rows)
    record = "" if answer.years is None else f" over {answer.years:.4g} years"
    unit = f", levels in {answer.unit}" if answer.unit else ""
    lines = [
        f"{answer.label}: {answer.n:,} values{record}; k = {answer.k:,}, "
        f"threshold {answer.threshold:.6g}",
        answer.reason,
        *[notes.NEGATED] * answer.negated,
        "",
        f"Estimates with {100 * answer.level:g}% intervals{unit}",
    ]
    for name, figure in rows:
        mark = f"  [{footnotes.index(figure.note) + 1}]" if figure.note else ""
        lines.append(f"  {name:<{width}}  {figure}{mark}")
    lines += ["", *(f"[{i}] {note}" for i, note in enumerate(footnotes, 1)), answer.interval_note]
    return "\n".join(lines + [f"Warning: {warning}" for warning in answer.warnings])


def to_dict(answer: "Answer") -> dict[str, Any]:
    return {
        "format": FORMAT,
        **{name: getattr(answer, name) for name in _COPIED},
        "k_range": list(answer.k_range),
        "warnings": list(answer.warnings),
        "xi": answer.xi.to_dict(),
        **{
            key: [{name: argument, **figure.to_dict()} for argument, figure in figures.items()]
            for key, (name, _, figures) in _tables(answer).items()
        },
    }
