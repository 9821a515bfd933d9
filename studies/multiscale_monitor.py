"""False alarms and delays of MultiscaleMonitor, which learns from 800 rows and has a horizon of 12,800."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import copulashift as cs
from copulashift._types import Floats

from .calendars import CALENDARS
from .runner import main, percent, print_table, replicate
from .unchanged import (
    DRIFTING,
    FURTHER,
    KINDS,
    autoregressive,
    drifting_correlations,
    equicorrelation,
    independent,
    real_like,
    slow_sensor,
    student_rows,
)

M, HORIZON, EARLY, LATE = 800, 12_800, 2_000, 50_000
_PATIENCE, _PIECE = 2_000, 200

Draw = Callable[[np.random.Generator, int], Floats]


def normal(mean: float = 0, scale: float = 1) -> Draw:
    return lambda rng, n: mean + scale * rng.standard_normal((n, 1))


def student(d: int, rho: float = 0.3, first: int | None = None) -> Draw:
    """A t(5) copula with correlations of 0.3, but `rho` among the `first` series, or among all."""
    correlation = equicorrelation(d)
    k = first or d
    correlation[:k, :k] = equicorrelation(k, rho)
    return lambda rng, n: student_rows(rng, n, correlation)


CHANGES: dict[str, tuple[Draw, Draw, dict[str, Any]]] = {
    "Mean, by 0.5 sigma": (normal(), normal(0.5), {}),
    "Mean, by 1 sigma": (normal(), normal(1), {}),
    "Mean, by 3 sigma": (normal(), normal(3), {}),
    "Scale doubled": (normal(), normal(0, 2), {}),
    "Correlation 0.3 to 0.8, 2 series": (student(2), student(2, 0.8), {"watch": "dependence"}),
    "Correlation 0.3 to 0.6, 30 series": (student(30), student(30, 0.6), {"watch": "dependence"}),
}


def false_alarm(draw: Callable[..., Floats], d: int, m: int, horizon: int, rng: np.random.Generator) -> bool:
    x = draw(rng, horizon, d)
    return cs.MultiscaleMonitor(x[:m], horizon=horizon).update(x[m:]).alarm


def _levels(d: int, runs: int) -> None:
    def row(name: str) -> list[str]:
        return [
            name,
            percent(replicate(functools.partial(false_alarm, KINDS[name], d, M, HORIZON), runs, f"{name} {d}")),
        ]

    print_table(["False alarms", f"d = {d}"], map(row, KINDS))


def one_series(runs: int) -> None:
    _levels(1, runs)


def five_series(runs: int) -> None:
    _levels(5, runs)


def thirty_series(runs: int) -> None:
    _levels(30, runs)


def _random_walk(rng: np.random.Generator, n: int, d: int) -> Floats:
    """The slow sensor of persistence 1 if it is scaled over 1,000 rows, and not over all 12,800."""
    return np.sqrt(6 / 1000) * independent(rng, n, d).cumsum(axis=0) + rng.standard_normal((n, d))


def _one_and_five(kinds: dict[str, Callable[..., Any]], horizon: int, runs: int) -> None:
    """Half the runs for five series. A correlation takes two series, and not one."""

    def cell(name: str, d: int, count: int) -> str:
        work = functools.partial(false_alarm, kinds[name], max(d, 2) if "correlations" in name else d, M, horizon)
        return percent(replicate(work, count, f"{name} {d}"))

    print_table(
        ["False alarms", "d = 1", "d = 5"], ([name, cell(name, 1, runs), cell(name, 5, runs // 2)] for name in kinds)
    )


def drifting(runs: int) -> None:
    _one_and_five(DRIFTING | {"Slow sensor, 1, scaled over 1,000 rows": _random_walk} | FURTHER, HORIZON, runs)


def calendars(runs: int) -> None:
    _one_and_five(CALENDARS, 5_000, runs)


def steps_on_drift(runs: int) -> None:
    """A fifth of the runs. The step comes after 700 monitored rows, and 600 more follow."""
    is_late = np.arange(M + 1300) >= M + 700
    steps: dict[str, Draw] = {
        f"Correlations 0.2 to 0.7, {d} series": functools.partial(
            drifting_correlations, d=d, targets=0.2 + 0.5 * is_late
        )
        for d in (2, 5, 30)
    }
    for phi, size in (0.9, 3), (0.98, 3), (0.98, 6):
        steps[f"Slow sensor, {phi}, by {size}"] = functools.partial(
            lambda rng, n, phi, size: slow_sensor(rng, n, 1, phi) + size * is_late[:, None], phi=phi, size=size
        )

    def run(name: str, rng: np.random.Generator) -> tuple[float, bool]:
        x = steps[name](rng, len(is_late))
        state = cs.MultiscaleMonitor(x[:M], horizon=HORIZON).update(x[M:])
        noticed = state.notices.query("kind == 'drift'")["location"] >= M + 700
        return (state.alarm_location or np.inf) + 1 - M - 700, noticed.any()

    def row(name: str) -> list[str]:
        delay, noticed = replicate(functools.partial(run, name), runs // 5, name).T
        found = (delay > 0) & (delay < np.inf)
        return [
            name,
            percent(found),
            f"{np.median(delay[found]):g}" if found.any() else "",
            percent(found | (noticed > 0)),
        ]

    print_table(["Step", "Alarm", "Its median delay", "Alarm or notice of drift"], map(row, steps))


def short_samples(runs: int) -> None:
    kinds = {"Independent, normal": independent, "AR(0.7)": KINDS["AR(0.7)"], "Real-like returns": real_like}

    def row(name: str) -> list[str]:
        cells = (functools.partial(false_alarm, kinds[name], 1, m, m + 2000) for m in (50, 100, 250))
        return [name, *(percent(replicate(cell, runs, f"short {name} {number}")) for number, cell in enumerate(cells))]

    print_table(["One series, 2,000 more rows", "m = 50", "m = 100", "m = 250"], map(row, kinds))


def after_change(monitor: cs.Monitor, before: Floats, after: Draw, rng: np.random.Generator) -> tuple[float, Any]:
    """The rows up to the alarm, the first changed one included, and the state. A false alarm gives NaN."""
    if (state := monitor.update(before)).alarm:
        return np.nan, state
    change = state.n_rows
    while not state.alarm and state.n_rows < change + _PATIENCE:
        state = monitor.update(after(rng, _PIECE))
    return (state.alarm_location + 1 - change if state.alarm else np.inf), state


def _median_delay(name: str, age: int, horizon: int | None, runs: int) -> str:
    before, after, options = CHANGES[name]

    def run(rng: np.random.Generator) -> float:
        monitor = cs.MultiscaleMonitor(before(rng, M), horizon=horizon, **options)
        return after_change(monitor, before(rng, age), after, rng)[0]

    return f"{np.nanmedian(replicate(run, runs, f'{name} {age}')):g}"


def delays(runs: int) -> None:
    """A fifth of the runs."""
    cells = (EARLY, HORIZON), (EARLY, None), (LATE, None)
    rows = ([name, *(_median_delay(name, *cell, runs // 5) for cell in cells)] for name in CHANGES)
    print_table(["Median delay", "After 2,000 rows", "With no horizon", "After 50,000 rows"], rows)


def four_of_thirty(runs: int) -> None:
    """A fifth of the runs, watching everything."""

    def run(rng: np.random.Generator) -> tuple[float, bool]:
        monitor = cs.MultiscaleMonitor(student(30)(rng, M), horizon=HORIZON)
        delay, state = after_change(monitor, student(30)(rng, EARLY), student(30, 0.7, 4), rng)
        return delay, delay > 0 and state.kind == "dependence" and state.series in range(4)

    delay, named = replicate(run, runs // 5, "four of thirty").T
    row = [f"{np.nanmedian(delay):g}", percent(named), percent(np.isnan(delay))]
    print_table(["Median delay", "Names one of the four", "False alarm before"], [row])


def margins_alone(runs: int) -> None:
    """A fifth of the runs. Five series change their margins after 2,000 of 4,000 monitored rows."""
    changes: dict[str, tuple[Draw, Callable[[Floats], Floats]]] = {
        "t(5), tripled and moved by 3": (student(5), lambda x: 3 * x + 3),
        "t(5), exponentiated": (student(5), np.exp),
        "AR(0.7), moved by 3": (lambda rng, n: autoregressive(rng, n, 5, 0.7), lambda x: x + 3),
    }

    def run(name: str, rng: np.random.Generator) -> bool:
        x = changes[name][0](rng, M + 2 * EARLY)
        x[-EARLY:] = changes[name][1](x[-EARLY:])
        return cs.MultiscaleMonitor(x[:M], watch="dependence", horizon=len(x)).update(x[M:]).alarm

    rows = ([name, percent(replicate(functools.partial(run, name), runs // 5, name))] for name in changes)
    print_table(['watch="dependence"', "Alarms"], rows)


def spread_of_returns(runs: int) -> None:
    """A fifth of the runs. Real-like returns are multiplied after 2,000 of 3,000 monitored rows."""

    def run(factor: float, rng: np.random.Generator) -> bool:
        x = real_like(rng, M + EARLY + 1000, 1)
        x[-1000:] *= factor
        return (cs.MultiscaleMonitor(x[:M], horizon=HORIZON).update(x[M:]).alarm_location or 0) >= M + EARLY

    rows = ([k, percent(replicate(functools.partial(run, k), runs // 5, f"returns {k}"))] for k in (2, 3, 5, 10))
    print_table(["Factor", "Found within 1,000 rows"], rows)


def _second_step(draw: Callable[..., Floats], d: int, second: int, later: int, rng: np.random.Generator) -> float:
    """The delay of the alarm for the second step. It is NaN if the first one raised none in time."""
    first = M + 200
    x = draw(rng, first + later + 200, d)
    x[first:, 0] += 3
    x[first + later :, second] += 3 * rng.choice([-1, 1])
    rows = cs.watch(cs.MultiscaleMonitor(x[:M]), x[M:]).alarms["alarm_location"].to_numpy() - first - later
    return np.nan if not (rows < 0).any() else np.append(rows[rows >= 0] + 1.0, np.inf)[0]


def second_steps(runs: int) -> None:
    """A fifth of the runs. Steps of 3 standard deviations in independent normal rows."""

    def row(name: str, d: int, second: int) -> list[str]:
        cells = (functools.partial(_second_step, independent, d, second, later) for later in (20, 60, 200))
        delays = (replicate(cell, runs // 5, f"second {name} {number}") for number, cell in enumerate(cells))
        return [name, *(f"{np.nanmedian(delay):g}" for delay in delays)]

    cases = ("In another of five series", 5, 1), ("In the same of five", 5, 0), ("In the one series", 1, 0)
    print_table(["Median delay", "20 rows after the first", "60 rows", "200 rows"], (row(*case) for case in cases))


def _changed(draw: Callable[..., Floats], d: int, change: Callable[[Floats], Floats]) -> Callable[..., Floats]:
    def rows(rng: np.random.Generator, n: int, at: int) -> Floats:
        x = draw(rng, n, d)
        x[at:] = change(x[at:])
        return x

    return rows


def _joined(before: Draw, after: Draw) -> Callable[..., Floats]:
    return lambda rng, n, at: np.vstack([before(rng, at), after(rng, n - at)])


_FIRST = np.eye(5)[0]
ONE_CHANGE = {
    "The one series, by 3 sigma": _changed(independent, 1, lambda x: x + 3),
    "The one series, by 0.5 sigma": _changed(independent, 1, lambda x: x + 0.5),
    "One of five, by 3 sigma": _changed(independent, 5, lambda x: x + 3 * _FIRST),
    "All five, by 3 sigma": _changed(independent, 5, lambda x: x + 3),
    "The scale of one of five, tripled": _changed(KINDS["Independent, t(5)"], 5, lambda x: x * (1 + 2 * _FIRST)),
    "AR(0.7), by 3 sigma": _changed(KINDS["AR(0.7)"], 1, lambda x: x + 3),
    "A yearly cycle, by 3 sigma": _changed(KINDS["Yearly cycle"], 1, lambda x: x + 3),
    "Counts, by 3": _changed(KINDS["Counts"], 1, lambda x: x + 3),
    "One of five real-like returns, times 10": _changed(real_like, 5, lambda x: x * (1 + 9 * _FIRST)),
    "Correlation 0.3 to 0.8, 2 series": _joined(student(2), student(2, 0.8)),
    "Correlation 0.3 to 0.7, 5 series": _joined(student(5), student(5, 0.7)),
}


def further_alarms(runs: int) -> None:
    """Two fifths of the runs. One change comes after 200 monitored rows."""

    def run(name: str, rng: np.random.Generator) -> tuple[bool, bool]:
        x = ONE_CHANGE[name](rng, M + 2700, M + 200)
        rows = cs.watch(cs.MultiscaleMonitor(x[:M]), x[M:]).alarms["alarm_location"].to_numpy() - M - 200
        is_found = len(rows) > 0 and 0 <= rows[0] < 500
        return is_found, is_found and len(rows) > 1 and rows[1] <= rows[0] + 2000

    def row(name: str) -> list[str]:
        found, further = replicate(functools.partial(run, name), 2 * runs // 5, f"further {name}").T
        return [name, percent(found), percent(further[found])]

    print_table(["Change", "Found within 500 rows", "A further alarm in the next 2,000"], map(row, ONE_CHANGE))


if __name__ == "__main__":
    main(
        *(one_series, five_series, thirty_series, drifting, calendars, short_samples),
        *(delays, four_of_thirty, margins_alone, spread_of_returns, steps_on_drift, second_steps, further_alarms),
        runs=500,
    )
