"""The levels of the tests for composite and extreme-value copulas, the nested sampler, and joint tail probabilities."""

import math
import warnings
from collections.abc import Callable

import numpy as np

import copulashift as cs
from copulashift import r
from copulashift.r import copula as cop
from tests.twins.copulas import one_factor_probability

from .copula_tests import RESAMPLES, ROWS
from .runner import main, percent, print_table, replicate

LOPSIDED = cs.KhoudrajiCopula(cs.IndependenceCopula(), cs.GumbelCopula(4), [0.4, 0.8])


def _levels(cells: dict[str, tuple[cs.Copula, Callable[..., float]]], runs: int) -> None:
    def level(name: str) -> str:
        copula, pvalue = cells[name]

        def rejects(rng: np.random.Generator) -> bool:
            r.set_seed(int(rng.integers(2**31 - 1)))
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                return pvalue(copula.sample(ROWS, rng=rng), rng) <= 0.05

        return percent(replicate(rejects, runs, name))

    print_table(["Test; true copula", "Rejections in %"], ([name, level(name)] for name in cells))


def families(runs: int) -> None:
    def of(family: str | cs.Copula, **options: object) -> Callable[..., float]:
        return lambda x, rng: cs.goodness_of_fit(x, family=family, n_resamples=RESAMPLES, rng=rng, **options).pvalue

    nested = cs.NestedArchimedeanCopula("gumbel", (1.5, [2], [(3, [0, 1])]))
    mixture = cs.MixtureCopula([cs.ClaytonCopula(3), cs.GumbelCopula(2)])
    cells = {
        "`goodness_of_fit`; t-EV, 0.8, df = 4 known": (
            cs.StudentExtremeValueCopula(0.8),
            of("t-ev", df=4, method="multiplier"),
        ),
        "`goodness_of_fit`; Khoudraji, Gumbel 4, shapes 0.4 and 0.8": (LOPSIDED, of("khoudraji-gumbel")),
        "`goodness_of_fit`; half Clayton 3, half Gumbel 2": (mixture, of("clayton+gumbel")),
        "`goodness_of_fit`; nested Gumbel, 1.5 and 3": (nested, of(nested)),
    }
    _levels(cells, runs)


def extremes(runs: int) -> None:
    def of(test: Callable[..., r.RList], *args: object, **options: object) -> Callable[..., float]:
        return lambda x, rng: test(*args, x, N=RESAMPLES, **options).p_value

    gumbel = cs.GumbelCopula(2)
    cells = {
        "`gofEVCopula`; Gumbel 2": (gumbel, of(cop.gofEVCopula, cop.gumbelCopula(), m=100)),
        "`evTestK`; Gumbel 2": (gumbel, of(cop.evTestK)),
        "`evTestA`; Gumbel 2": (gumbel, of(cop.evTestA)),
        '`evTestA`, `derivatives="Cn"`; Gumbel 2': (gumbel, of(cop.evTestA, derivatives="Cn")),
        "`exchEVTest`; Gumbel 2": (gumbel, of(cop.exchEVTest)),
    }
    _levels(cells, runs)


def sampler(runs: int) -> None:
    """`runs` is the number of rows."""

    def row(family: str, taus: tuple[float, ...]) -> list[str]:
        low, middle, high = (cop.getAcop(family).iTau(tau) for tau in taus)
        copula = cs.NestedArchimedeanCopula(family, (low, [3], [(middle, [6, 0], [(high, [1, 5])]), (high, [4, 2])]))
        found = cs.kendall_matrix(copula.sample(runs, rng=1))
        return [family, ", ".join(map(str, taus)), f"{np.abs(found - copula.tau).max():.4f}"]

    cells = dict.fromkeys(("Clayton", "Gumbel", "Frank", "Joe"), (0.1, 0.4, 0.7)) | {"AMH": (0.05, 0.15, 0.3)}
    print_table(["Family", "Taus of the levels", "Largest error"], (row(*cell) for cell in cells.items()))


def tails(runs: int) -> None:
    """Each run draws the loadings of one factor, for which the probability is a double integral."""

    def error(dim: int, df: float, level: float) -> str:
        def one(rng: np.random.Generator) -> float:
            loadings = rng.uniform(0.2, 0.95, dim)
            copula = cs.StudentCopula(np.where(np.eye(dim), 1, np.outer(loadings, loadings)), df)
            u = np.full(dim, level)
            return math.fabs(copula.cdf(u) / one_factor_probability(u, loadings, df) - 1)

        return f"{100 * replicate(one, runs, f'{dim} {df} {level}').max():.3f}"

    rows = ([dim, df, *(error(dim, df, level) for level in (0.001, 0.5))] for dim in (10, 20) for df in (4, 20))
    print_table(["Series", "df", "Largest relative error in %, u = 0.001", "u = 0.5"], rows)


if __name__ == "__main__":
    main(families, extremes, sampler, tails)
