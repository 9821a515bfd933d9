"""`explain` on data that drift: its false breaks, what it calls drift, and the changes of each kind that it finds."""

import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import copulashift as cs
from copulashift._types import Floats

from . import calendars, unchanged
from .runner import main, percent, print_table, replicate
from .unchanged import equicorrelation, student_rows

Draw = Callable[[np.random.Generator], Any]

UNBROKEN = {**unchanged.KINDS, "Exponential trend": unchanged.exponential, **unchanged.DRIFTING}
_MAIN = (
    "Real-like returns",
    "Drifting correlations",
    "Drifting correlations, real-like margins",
    "Slow sensor, 0.9",
    "Slow sensor, 0.95",
)
STOCK_FILES = ("dow-stocks-2002-2015", "euro-financials-2002-2013", "us-sectors-2017-2020")


def _unbroken(runs: int, kinds: Mapping[str, Callable[..., Any]], n: int, sizes: tuple[int, ...]) -> None:
    def cell(kind: str, d: int) -> str:
        def work(rng: np.random.Generator) -> list[bool]:
            found = cs.explain(kinds[kind](rng, n, d), rng=rng)
            return [bool(found.locations), len(found.drifts) > 0]

        if d == 1 and "correlations" in kind:
            return ""
        return " / ".join(map(percent, replicate(work, runs, f"unbroken {kind} {n} {d}").T))

    header = [f"Any break / any drift, n = {n:,}", *(f"d = {d}" for d in sizes)]
    print_table(header, ([kind, *(cell(kind, d) for d in sizes)] for kind in kinds))


def false_breaks(runs: int) -> None:
    _unbroken(runs, UNBROKEN, 1000, (1, 5))


def thirty_series(runs: int) -> None:
    _unbroken(runs, {kind: UNBROKEN[kind] for kind in _MAIN}, 1000, (30,))


def thirty_series_of_other_kinds(runs: int) -> None:
    _unbroken(runs, {kind: draw for kind, draw in UNBROKEN.items() if kind not in _MAIN}, 1000, (30,))


def _rain(rng: np.random.Generator, n: int, d: int) -> pd.DataFrame:
    return pd.DataFrame(unchanged.daily_rain(rng, n, d), pd.date_range("1980-01-01", periods=n))


def dated_data(runs: int) -> None:
    kinds = {name: draw for name, draw in calendars.CALENDARS.items() if "A gap" not in name}
    _unbroken(runs, kinds, 1500, (1, 5))
    _unbroken(runs, {"Twenty years of daily rain": _rain}, 7305, (1, 5))


def short_returns(runs: int) -> None:
    _unbroken(runs, {"Real-like returns": unchanged.real_like}, 500, (1,))


def _correlations(rng: np.random.Generator, levels: tuple[float, ...]) -> Floats:
    return np.vstack([student_rows(rng, 2500 // len(levels), equicorrelation(8, rho), 8) for rho in levels])


def _rescaled(rng: np.random.Generator, draw: Callable[..., Floats]) -> Floats:
    x = draw(rng, 1200, 2)
    x[700:, 0] *= 10 ** (rng.uniform(1, 3) * rng.choice([-1, 1]))
    return x


def _sensor(rng: np.random.Generator, phi: float) -> Floats:
    return unchanged.slow_sensor(rng, 1000, 1, phi)[:, 0] + 3 * (np.arange(1000) >= 500)


def _autoregression(rng: np.random.Generator, shock: float) -> Floats:
    y = rng.standard_normal(600)
    for t in range(300, 600):
        y[t] = 0.8 * y[t - 1] + shock * y[t]
    return y


def _normal_to_student(rng: np.random.Generator, d: int) -> Floats:
    normal, student = cs.NormalCopula(0.5, dim=d), cs.StudentCopula(0.5, 3, dim=d)
    return special.ndtri(np.vstack([normal.sample(1500, rng=rng), student.sample(1500, rng=rng)]))


def _gumbel_to_survival(rng: np.random.Generator, d: int) -> Floats:
    return special.ndtri(cs.GumbelCopula(2, dim=d).sample(3000, rng=rng)) * np.repeat([1, -1], 1500)[:, None]


_ROWS = np.arange(600)
# Each with its kind and the first rows of its new regimes.
CHANGES: dict[str, tuple[Draw, str, list[int]]] = {
    "Correlations of 0.3 to 0.5": (functools.partial(_correlations, levels=(0.3, 0.5)), "dependence", [1250]),
    "Three steps between 0.3 and 0.55": (
        functools.partial(_correlations, levels=(0.3, 0.55) * 2),
        "dependence",
        [625, 1250, 1875],
    ),
    "Drifting correlations, 0.2 to 0.7": (
        lambda rng: unchanged.drifting_correlations(rng, 2500, 8, np.repeat([0.2, 0.7], 1250)),
        "dependence",
        [1250],
    ),
    "A level, by 1": (lambda rng: rng.standard_normal(1000) + (np.arange(1000) >= 500), "level", [500]),
    **{
        f"A slow sensor, {phi}, by 3": (functools.partial(_sensor, phi=phi), "level", [500])
        for phi in (0.9, 0.95, 0.98, 1)
    },
    "A scale, 10 to 1,000 times": (functools.partial(_rescaled, draw=unchanged.independent), "spread", [700]),
    "The same in real-like returns": (functools.partial(_rescaled, draw=unchanged.real_like), "spread", [700]),
    "Ten real-like returns, all doubled": (
        lambda rng: unchanged.real_like(rng, 1000, 10) * np.repeat([1, 2], 500)[:, None],
        "spread",
        [500],
    ),
    "A slope of 0.02 to 0.07": (
        lambda rng: 0.02 * _ROWS + 0.05 * np.maximum(_ROWS - 300, 0) + rng.standard_normal(600),
        "slope",
        [300],
    ),
    "An amplitude of 3 to 1": (
        lambda rng: np.repeat([3, 1], 300) * np.sin(2 * np.pi * (_ROWS / 12 + rng.random())) + rng.standard_normal(600),
        "season",
        [300],
    ),
    "AR 0 to 0.8, equal shocks": (functools.partial(_autoregression, shock=1), "autocorrelation", [300]),
    "AR 0 to 0.8, equal variances": (functools.partial(_autoregression, shock=0.6), "autocorrelation", [300]),
    **{f"Normal to t(3), {d} series": (functools.partial(_normal_to_student, d=d), "tails", [1500]) for d in (5, 2)},
    **{
        f"Gumbel to survival, {d} series": (functools.partial(_gumbel_to_survival, d=d), "tails", [1500])
        for d in (5, 2)
    },
}


def changes(runs: int) -> None:
    """A change is found if a break of its kind lies within a tenth of the rows."""

    def row(name: str) -> list[str]:
        draw, kind, truth = CHANGES[name]

        def work(rng: np.random.Generator) -> list[bool]:
            found = cs.explain(draw(rng), rng=rng)
            own = found.effects.loc[found.effects["kind"] == kind, "location"].to_numpy()
            is_found = all((abs(own - row) <= found.n_obs / 10).any() for row in truth)
            is_alone = len(found.locations) == len(truth) and set(found.effects["kind"]) == {kind}
            return [
                is_found,
                is_found and is_alone,
                "level" in set(found.effects["kind"]) - {kind},
                len(found.drifts) > 0,
            ]

        return [name, kind, *map(percent, replicate(work, runs, f"change {name}").T)]

    print_table(["Change", "Kind", "Found", "and nothing else", "A false level", "Any drift"], map(row, CHANGES))


def slopes(runs: int) -> None:
    def cell(phi: float) -> str:
        def work(rng: np.random.Generator) -> bool:
            trends = cs.explain(unchanged.autoregressive(rng, 600, 1, phi)[:, 0] + 0.01 * _ROWS, rng=rng).trends
            return bool(len(trends) == 1 and trends["low"].item() <= 0.01 <= trends["high"].item())

        return percent(replicate(work, runs, f"slope {phi}"))

    print_table(["Noise", "independent", "AR(0.5)"], [["One trend, whose interval covers", cell(0), cell(0.5)]])


def one_story(runs: int) -> None:
    """`runs` is the number of seeds. STUDY_DATA names the folder with the files of prices."""

    def row(name: str) -> list[Any]:
        prices = pd.read_csv(Path(os.environ["STUDY_DATA"], f"{name}.csv"), index_col=0, parse_dates=True)
        returns = np.log(prices.dropna(how="all")).diff().iloc[1:]
        first, *others = (cs.explain(returns, rng=seed) for seed in range(runs))
        same = sum(found.locations == first.locations for found in others) + 1
        shorter = cs.explain(returns[:-20], rng=0)
        return [
            name,
            *(", ".join(str(day.date()) for day in found.labels) or "none" for found in (first, shorter)),
            same,
        ]

    print_table(["File", "Breaks", "Without the last 20 rows", "Seeds with the first's rows"], map(row, STOCK_FILES))


if __name__ == "__main__":
    main(
        false_breaks,
        thirty_series,
        thirty_series_of_other_kinds,
        dated_data,
        short_returns,
        changes,
        slopes,
        one_story,
        runs=300,
    )
