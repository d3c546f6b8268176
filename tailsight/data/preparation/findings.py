"""Two detectors under the names that `analyse` calls."""

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.cautions.clustering import detect_clustering
from estimators.cautions.heaps import detect_heaps
from estimators.sample import Sample


def pile_up(values: Floats, negated: bool) -> Caution | None:
    return detect_heaps(Sample(values, negated=negated))


def clustering(values: Floats, negated: bool, dated: bool) -> Caution | None:
    return detect_clustering(Sample(values, negated=negated))
