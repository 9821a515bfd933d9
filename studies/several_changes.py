"""find_changes beside ruptures and skchange, and the level of diagnose. All at a nominal 5%.

Samples have 240 rows of two standard normal series with a normal copula.
"""

import bisect
import functools
from collections.abc import Callable

import numpy as np

import copulashift as cs
from copulashift._types import Floats

from . import models
from .runner import main, percent, print_table, replicate

N, TOLERANCE = 240, 20

# Kendall's tau by regime, the breaks between the regimes, and the AR coefficient.
SCENARIOS = {
    "no change": ([0.5], [], 0),
    "no change, AR(0.3)": ([0.5], [], 0.3),
    "tau 0.6, 0.2": ([0.6, 0.2], [120], 0),
    "tau 0.6, 0, 0.6": ([0.6, 0, 0.6], [80, 160], 0),
}


def sample(rng: np.random.Generator, taus: list[float], breaks: list[int], coefficient: float) -> Floats:
    lengths = np.diff([-models.BURN_IN, *breaks, N])
    noise = [models.innovations(rng, length, 2, "normal", tau) for length, tau in zip(lengths, taus, strict=True)]
    return models.autoregress(np.vstack(noise), coefficient)


def binary_segmentation(x: Floats, rng: np.random.Generator) -> list[int]:
    if len(x) < 50 or not (result := cs.copula_test(x, n_resamples=59, rng=rng)).changed:
        return []
    k = result.location
    return [*binary_segmentation(x[:k], rng), k, *(k + later for later in binary_segmentation(x[k:], rng))]


def with_ruptures(x: Floats, penalty: float) -> list[int]:
    import ruptures

    return ruptures.KernelCPD(kernel="rbf", min_size=25).fit(x).predict(pen=penalty)[:-1]


def with_skchange(x: Floats, penalty: float) -> list[int]:
    """The multivariate Gaussian likelihood, which is the true model."""
    from skchange.detectors import SeededBinarySegmentation
    from skchange.interval_scorers import MultivariateGaussianScore

    detector = SeededBinarySegmentation(MultivariateGaussianScore(), penalty=penalty, min_subinterval_length=25)
    return detector.fit(x).predict(x).tolist()


@functools.cache
def fair_penalty(method: Callable[[Floats, float], list[int]]) -> float:
    """The peers have no level. Each gets the smallest penalty that holds 5% on the independent rows."""
    rng = np.random.default_rng(0)
    samples = [sample(rng, *SCENARIOS["no change"]) for _ in range(300)]
    grid = np.arange(0.1, 100, 0.1).tolist()
    return grid[bisect.bisect(grid, False, key=lambda p: np.mean([bool(method(x, p)) for x in samples]) <= 0.05)]


METHODS: dict[str, Callable[[Floats, np.random.Generator], list[int]]] = {
    "`find_changes`": lambda x, rng: cs.find_changes(x, n_resamples=199, rng=rng).locations,
    "binary segmentation with `copula_test`": binary_segmentation,
    "ruptures, Gaussian kernel": lambda x, rng: with_ruptures(x, fair_penalty(with_ruptures)),
    "skchange, Gaussian likelihood": lambda x, rng: with_skchange(x, fair_penalty(with_skchange)),
}


def several_breaks(runs: int) -> None:
    """A cell is the percentage that finds every break to within 20 rows, then that with more breaks than there are."""

    def cell(method: str, scenario: str) -> str:
        breaks = SCENARIOS[scenario][1]

        def run(rng: np.random.Generator) -> list[bool]:
            found = np.array(METHODS[method](sample(rng, *SCENARIOS[scenario]), rng))
            return [all((abs(found - k) <= TOLERANCE).any() for k in breaks), len(found) > len(breaks)]

        complete, surplus = replicate(run, runs, scenario).T
        return f"{percent(complete)} / {percent(surplus)}" if breaks else percent(surplus)

    print_table(["Method", *SCENARIOS], ([method, *(cell(method, name) for name in SCENARIOS)] for method in METHODS))


def diagnosis(runs: int) -> None:
    """The copula never changes. Both margins shift after a third of the rows, or the first one alone."""

    def run(shift: tuple[float, float], coefficient: float, rng: np.random.Generator) -> list[bool]:
        x = sample(rng, [0.5], [], coefficient)[:200]
        x[67:] += shift
        result = cs.diagnose(x, n_resamples=59, rng=rng)
        known = cs.copula_test(x, margin_breaks=67 if any(shift) else None, n_resamples=59, rng=rng)
        return [bool(result.changed_margins), result.copula_changed, known.changed]

    cells = [((0, 0), 0), ((0, 0), 0.3), ((0.5, 0), 0), ((2, 2), 0.3)]
    rows = (
        [*cell, *map(percent, replicate(functools.partial(run, *cell), runs, f"diagnose {cell}").T)] for cell in cells
    )
    print_table(["Shifts, n = 200", "AR", "A margin flagged", "Copula: breaks estimated", "break known"], rows)


if __name__ == "__main__":
    main(several_breaks, diagnosis)
