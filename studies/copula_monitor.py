"""False alarms and power of CopulaMonitor at a nominal 5%. Copulas are Clayton, or normal for tau <= 0."""

import functools
from typing import Any

import numpy as np

import copulashift as cs
from copulashift._types import Floats

from . import models
from .runner import main, percent, print_table, replicate

CELLS = [(2, -0.5), (2, 0), (2, 0.5), (2, 0.75), (3, 0), (3, 0.5), (3, 0.75)]
CHANGES = {
    "tau from 0.3 to 0.5": (2, ("clayton", 0.3), ("clayton", 0.5)),
    "Clayton to Gumbel, tau = 0.5": (2, ("clayton", 0.5), ("gumbel", 0.5)),
    "tau from 0.3 to 0.5, d = 3": (3, ("clayton", 0.3), ("clayton", 0.5)),
}


def false_alarms(runs: int, d: int, tau: float, m: int, steps: int, coefficient: float = 0, **options: Any) -> str:
    def run(rng: np.random.Generator) -> bool:
        x = models.autoregression(rng, m + steps, d, coefficient, "clayton" if tau > 0 else "normal", tau)
        return cs.CopulaMonitor(x[:m], **options).update(x[m:]).alarm

    return percent(replicate(run, runs, f"copula {d} {tau} {m} {steps} {coefficient}"))


def levels(runs: int) -> None:
    designs: dict[str, dict[str, Any]] = {
        "m = 250, then 1,000 rows": {"m": 250, "steps": 1000},
        "The same, ordinary": {"m": 250, "steps": 1000, "detector": "ordinary"},
        "m = 800, then 1,200 rows, AR(0.3)": {"m": 800, "steps": 1200, "coefficient": 0.3},
    }
    rows = ([*cell, *(false_alarms(runs, *cell, **design) for design in designs.values())] for cell in CELLS)
    print_table(["d", "tau", *designs], rows)


def long_runs(runs: int) -> None:
    rows = ([tau, false_alarms(runs, 2, tau, 250, 10_000)] for tau in (0, 0.75))
    print_table(["tau", "m = 250, then 10,000 rows"], rows)


def changed(rng: np.random.Generator, name: str, before: int, after: int) -> Floats:
    d, old, new = CHANGES[name]
    return np.vstack([models.innovations(rng, before, d, *old), models.innovations(rng, after, d, *new)])


def power(runs: int) -> None:
    """m = 800, and the copula alone changes after 200 of 1,000 monitored rows."""
    kinds = {
        "`CopulaMonitor`": cs.CopulaMonitor,
        "`DistributionMonitor`": cs.DistributionMonitor,
    }

    def run(name: str, rng: np.random.Generator) -> list[bool]:
        x = changed(rng, name, 1000, 800)
        return [kind(x[:800]).update(x[800:]).alarm for kind in kinds.values()]

    print_table(
        ["Change", *kinds], ([n, *map(percent, replicate(functools.partial(run, n), runs, n).T)] for n in CHANGES)
    )


def screening(runs: int) -> None:
    """m = 250, and tau moves from 0.2 to 0.55 after 100 of 400 monitored rows."""

    def run(rng: np.random.Generator) -> list[float]:
        x = np.vstack([models.innovations(rng, n, 2, "clayton", tau) for n, tau in ((350, 0.2), (300, 0.55))])
        states = [cs.CopulaMonitor(x[:250], exact=exact).update(x[250:]) for exact in (False, True)]
        return [*(s.alarm_location or np.nan for s in states), states[0].detector.max() / states[1].detector.max()]

    screened, exact, ratios = replicate(run, runs, "screening").T
    row = [percent(screened > 0), percent(exact > 0), f"{np.nanmean(screened - exact):.1f}", f"{ratios.mean():.3f}"]
    print_table(["Power, default", "`exact=True`", "Rows of delay", "Ratio of the peaks"], [row])


if __name__ == "__main__":
    main(levels, power, screening, long_runs)
