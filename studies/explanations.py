"""Levels, powers and dates of explain, pairwise_test and margins_test, and the coverage of every test's interval."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

import copulashift as cs
from copulashift._types import Floats

from . import unchanged
from .runner import main, percent, print_table, replicate
from .unchanged import equicorrelation, student_rows

SEGMENTS = [0, 100, 130, 220, 320, 370, 520, 620, 740, 790, 870, 1000]  # of Londschien, Buehlmann and Kovacs (2023)


def levels(runs: int, n: int = 300) -> None:
    def cells(d: int, phi: float, has_gaps: bool) -> list[str]:
        def work(rng: np.random.Generator) -> list[bool]:
            x = signal.lfilter([1], [1, -phi], student_rows(rng, n + 50, equicorrelation(d)), axis=0)[50:]
            x = unchanged.with_gaps(rng, x) if has_gaps else x
            return [test(x, n_resamples=99, rng=rng).changed for test in (cs.pairwise_test, cs.margins_test)]

        return [percent(column) for column in replicate(work, runs, f"level {n} {d} {phi} {has_gaps}").T]

    designs = {"independent": (0, False), "AR(0.3)": (0.3, False), "gaps": (0, True), "AR(0.3), gaps": (0.3, True)}
    rows = ([d, *(", ".join(cells(d, *design)) for design in designs.values())] for d in (2, 10, 100))
    print_table(["d: pairwise, margins", *designs], rows)


def _two_regimes(rng: np.random.Generator, n: int, split: int, before: Floats, after: Floats) -> Floats:
    return np.vstack([student_rows(rng, split, before), student_rows(rng, n - split, after)])


def dependence_power(runs: int, n: int = 500) -> None:
    def few(rng: np.random.Generator, d: int) -> list[bool]:
        after = equicorrelation(d)
        after[:4, :4] = equicorrelation(4, 0.7)
        result = cs.pairwise_test(_two_regimes(rng, n, n // 2, equicorrelation(d), after), rng=rng)
        named = result.pairs.loc[result.pairs["pvalue"] <= 0.05, "other"]
        return [result.changed, bool((named < 4).any()), bool((named >= 4).any())]

    def all_pairs(rng: np.random.Generator, d: int) -> list[bool]:
        x = _two_regimes(rng, n, n // 2, equicorrelation(d), equicorrelation(d, 0.45))
        return [test(x, n_resamples=199, rng=rng).changed for test in (cs.pairwise_test, cs.kendall_test)]

    def row(d: int) -> list[Any]:
        parts = (replicate(functools.partial(work, d=d), runs, f"{work.__name__} {d}") for work in (few, all_pairs))
        return [d, *(percent(column) for part in parts for column in part.T)]

    titles = [
        "four series: found",
        "a changed pair named",
        "an unchanged pair named",
        "all pairs: found",
        "kendall_test",
    ]
    print_table(["d", *titles], map(row, (30, 100)))


def one_scale(runs: int) -> None:
    def row(kind: str, n: int, d: int) -> list[Any]:
        def work(rng: np.random.Generator) -> list[bool]:
            x = unchanged.KINDS[kind](rng, n, d)
            x[n // 2 :, 0] *= 2
            named = set(cs.explain(x, rng=rng).effects[["kind", "series"]].itertuples(index=False, name=None))
            return [("spread", 0) in named, named == {("spread", 0)}]

        return [kind, n, d, *map(percent, replicate(work, runs, f"one scale {kind} {n} {d}").T)]

    designs = [("Independent, t(5)", 500, 30), ("Independent, t(5)", 500, 1), ("Real-like returns", 2500, 1)]
    print_table(["Rows", "n", "d", "named", "named, and nothing else"], (row(*design) for design in designs))


def _mean(rng: np.random.Generator, later: Floats, size: float, phi: float = 0) -> Floats:
    return unchanged.autoregressive(rng, len(later), 1, phi) + size * later[:, None]


def _scale(rng: np.random.Generator, later: Floats, size: float) -> Floats:
    return rng.standard_normal(len(later)) * (1 + size * later)


def _correlation(rng: np.random.Generator, later: Floats, size: float, d: int = 2, moved: int = 2) -> Floats:
    after = equicorrelation(d)
    after[:moved, :moved] = equicorrelation(moved, 0.3 + size)
    return _two_regimes(rng, len(later), int(later.argmax()), equicorrelation(d), after)


def _memory(rng: np.random.Generator, later: Floats, size: float) -> Floats:
    coefficients = -0.2 * size, 0.8 * size
    return np.where(later, *(unchanged.autoregressive(rng, len(later), 1, phi)[:, 0] for phi in coefficients))


def _one_of_ten(rng: np.random.Generator, later: Floats, size: float) -> Floats:
    return unchanged.independent(rng, len(later), 10) + size * np.outer(later, np.arange(10) == 0)


# Each test with its data, and the sizes of change that it finds in about 80% of runs: mid-sample, and at a tenth.
DATED: dict[str, tuple[Callable[..., Any], Callable[..., Floats], tuple[float, float]]] = {
    "mean_test": (cs.mean_test, _mean, (0.28, 0.75)),
    "mean_test, AR(0.3)": (cs.mean_test, functools.partial(_mean, phi=0.3), (0.39, 1.12)),
    "distribution_test": (cs.distribution_test, _mean, (0.3, 0.8)),
    "block_maxima_test": (cs.block_maxima_test, lambda rng, later, size: rng.gumbel(size * later), (0.37, 0.95)),
    "variance_test": (cs.variance_test, _scale, (0.23, 2.2)),
    "gini_test": (cs.gini_test, _scale, (0.23, 0.95)),
    "autocovariance_test": (cs.autocovariance_test, _memory, (0.31, 0.95)),
    "kendall_test": (cs.kendall_test, _correlation, (0.26, 0.5)),
    "copula_test": (cs.copula_test, _correlation, (0.27, 0.5)),
    "margins_test, one of 10": (cs.margins_test, _one_of_ten, (0.43, 0.79)),
    "pairwise_test, all of 10": (cs.pairwise_test, functools.partial(_correlation, d=10, moved=10), (0.132, 0.25)),
    "pairwise_test, 3 of 10": (cs.pairwise_test, functools.partial(_correlation, d=10, moved=3), (0.33, 0.455)),
}


def intervals(runs: int, n: int = 500) -> None:
    def cells(name: str, split: int, size: float) -> list[Any]:
        test, draw, _ = DATED[name]
        options = {} if test is cs.block_maxima_test else {"n_resamples": 19 if test is cs.copula_test else 99}

        def work(rng: np.random.Generator) -> list[float]:
            result = test(draw(rng, np.arange(n) >= split, size), rng=rng, **options)
            earliest, latest = result.location_interval()
            return [result.changed, earliest <= split <= latest, latest - earliest + 1]

        found, covered, widths = replicate(work, runs, f"interval {name} {split}").T
        return [percent(found), percent(covered), percent(covered[found > 0]), round(np.median(widths[found > 0]))]

    titles = ["power", "coverage", "if found", "width"]
    rows = (
        [
            name,
            *(cell for split, size in zip((n // 2, n // 10), sizes, strict=True) for cell in cells(name, split, size)),
        ]
        for name, (_, _, sizes) in DATED.items()
    )
    print_table(["Test", "Mid-sample: power", *titles[1:], "At a tenth: power", *titles[1:]], rows)


def sharp_changes(runs: int) -> None:
    def cell(method: Callable[..., Any], n: int, truth: list[int]) -> str:
        def work(rng: np.random.Generator) -> list[bool]:
            found = method(rng.standard_normal(n) + 8 * (np.searchsorted(truth, np.arange(n), "right") % 2), rng=rng)
            locations = getattr(found, "locations", None) or [getattr(found, "location", None)]
            return [set(truth) <= set(locations), locations == truth]

        return " / ".join(map(percent, replicate(work, runs, f"sharp {n}").T))

    methods = {
        "explain": cs.explain,
        "find_changes with mean_test": functools.partial(cs.find_changes, test=cs.mean_test),
        "find_changes": cs.find_changes,
    }
    rows = [
        [name, cell(method, 300, [14]), cell(method, 600, [200, 215, 400, 415])] for name, method in methods.items()
    ]
    print_table(
        ["Exact rows / and no other", "A step at row 14 of 300", "Two pulses in 600"],
        [*rows, ["mean_test", cell(cs.mean_test, 300, [14]), ""]],
    )


def nile(runs: int) -> None:
    from statsmodels.datasets import nile

    flow = nile.load().data.astype(int).set_index("year")["volume"]
    print(cs.explain(flow, rng=1).summary(), cs.mean_test(flow, rng=1).summary(), sep="\n")


def _adjusted_rand(locations: list[int]) -> float:
    rows = np.arange(SEGMENTS[-1])
    counts = np.zeros((len(SEGMENTS), len(locations) + 1))
    np.add.at(counts, (np.searchsorted(SEGMENTS, rows, "right"), np.searchsorted(locations, rows, "right")), 1)
    both, true, found = ((c * (c - 1)).sum() for c in (counts, counts.sum(axis=1), counts.sum(axis=0)))
    chance = true * found / (len(rows) * (len(rows) - 1))
    return float((both - chance) / ((true + found) / 2 - chance))


def dirichlet(runs: int) -> None:
    """ruptures gets its Gaussian kernel and the true number of breaks, which the others must find."""
    import ruptures
    from changeforest import changeforest

    def work(rng: np.random.Generator) -> list[float]:
        x = np.vstack([rng.dirichlet(rng.uniform(0, 0.2, 20), size) for size in np.diff(SEGMENTS)])
        kernel = ruptures.KernelCPD("rbf", min_size=10).fit_predict(x, n_bkps=len(SEGMENTS) - 2)[:-1]
        forest = changeforest(x, "random_forest", "bs").split_points()
        return [_adjusted_rand(found) for found in (cs.explain(x, rng=rng).locations, forest, kernel)]

    scores = replicate(work, runs, "dirichlet")
    print_table(
        ["Adjusted Rand index", "explain", "changeforest", "ruptures"], [["mean", *scores.mean(axis=0).round(3)]]
    )


if __name__ == "__main__":
    main(
        levels,
        dependence_power,
        one_scale,
        intervals,
        sharp_changes,
        nile,
        dirichlet,
        runs=500,
    )
