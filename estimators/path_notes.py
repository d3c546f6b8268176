"""What a path of fits has to say about its sample and its tuning."""

from estimators.methods import Estimator
from estimators.working_sample import WorkingSample


def sample_notes(sample: WorkingSample) -> list[str]:
    notes, source = [], sample.source
    if sample.largest_k < sample.n - 1:
        notes.append(
            f"The pareto base needs a positive threshold, so only k ≤ {sample.largest_k:,} "
            f"of the {sample.n:,} values is used."
        )
    if source.censored is not None and source.censored_descending[0]:
        count = sample.n if source.censored.all() else int(source.censored_descending.argmin())
        which = f"{count:,} largest values are all" if count > 1 else "largest value is"
        notes.append(
            f"The {which} censored, so the data do not bound the tail there: figures for it rest "
            "on the model alone."
        )
    if source.history is not None:
        notes.append("The fits against k leave out the historical period.")
    return notes


def grid_end_note(estimator: Estimator, ends: dict[str, float]) -> str:
    symbols = {"rho": "ρ" if estimator.pareto else "ρ̃", "k_star": "k*", "xi0": "ξ₀"}
    values = " and ".join(
        f"{symbols.get(name, name)} = {value:,.10g}" for name, value in ends.items()
    )
    return (
        f"For {estimator.label}, minimum variance chose {values.replace('-', '−')}, at the end of "
        "its grid, so a value beyond might be steadier."
    )
