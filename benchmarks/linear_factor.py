"""The linear factor copula beside Bonart's R package factorcopula, and its cost in many dimensions."""

import argparse

import numpy as np

import copulashift as cs
from copulashift._types import Floats
from copulashift.factor.linear import laws, surface
from parity import live
from parity.calls import Call, Symbol

from .timing import duration, print_table, seconds, seconds_in_r

SHAPES, R_RESAMPLES, RESAMPLES = {"nu": 4, "skew": -0.5}, 5, 999
MONITOR_GOAL = 58 / 5  # 5 s, where R's fit takes 58


def sample(n: int, d: int) -> Floats:
    rng = np.random.default_rng(1)
    return laws.draw(0.25, -0.5, n, rng)[:, None] + laws.draw(0.25, 0, n * d, rng).reshape(n, d)


def monitoring_run(x: Floats, n_resamples: int = 500, **options: object) -> None:
    surface._coefficients.cache_clear()  # as in a new process
    cs.FactorCopulaMonitor(x[:375], len(x), n_resamples=n_resamples, rng=1, **options).update(x[375:])


def beside_r(patience: float | None) -> None:
    x, longer, ones = sample(1000, 10), sample(1500, 10), np.ones(10)
    fit = Call(
        "factorcopula::fc_fit",
        x,
        Symbol("{library(factorcopula); config_factor(rst = list(nu = 4, lambda = lambda), par = 'lambda')}"),
        Symbol("factorcopula::config_error(rt = list(df = 4))"),
        Call("factorcopula::config_beta", ones, Z=1),
        Call("c", beta1=0, lambda_=-0.9),
        Call("c", beta1=5, lambda_=0.9),
        S=25_000,
    )
    test = Call("factorcopula::fc_critval", "moments", x, B=R_RESAMPLES, tSeq=np.arange(200, 1001), k=ones)

    def in_r(call: Call, count: int = 1) -> tuple[str, float | None]:
        if patience is None or live.obstacle("factorcopula"):
            return "not run", None
        measured = seconds_in_r(call, patience)
        return "" if measured else "over ", (measured or patience) / count

    def fitting(**options: object) -> float:
        return seconds(lambda: cs.fit_linear_factor_copula(x, fixed={"nu": 4}, rng=1, **options), 2)

    r_fit, r_test = in_r(fit), in_r(test, R_RESAMPLES)
    testing = seconds(lambda: cs.factor_copula_test(x, statistic="moments", n_resamples=RESAMPLES, rng=1))
    races = [
        ("Fit of loading and skew, 25,000 simulated rows", r_fit, fitting(n_resamples=2), 100),
        ("The same with standard errors and J, which R was not asked for", r_fit, fitting(), 100),
        ("The same with `n_draws=None`", r_fit, fitting(n_draws=None), 100),
        ("Moment test, 801 splits, for each replicate", r_test, testing / RESAMPLES, 1000),
        ("Monitoring run of the loading", r_fit, seconds(lambda: monitoring_run(longer, fixed=SHAPES)), MONITOR_GOAL),
        ("Monitoring run of loading, nu and skew", r_fit, seconds(lambda: monitoring_run(longer)), MONITOR_GOAL),
    ]
    rows = (
        [
            work,
            note + (duration(r) if r else ""),
            duration(ours),
            f"{note}{r / ours:,.0f}x" if r else "",
            f"{goal:.4g}x",
        ]
        for work, (note, r), ours, goal in races
    )
    print_table(["Work", "R", "copulashift", "Ratio", "Goal"], rows)


def many_series() -> None:
    def row(d: int) -> list[object]:
        x = sample(1500, d)
        works = [
            lambda: cs.fit_linear_factor_copula(x[:1000], fixed={"nu": 4}, n_resamples=64, rng=1),
            lambda: cs.factor_copula_test(x[:1000], statistic="moments", n_resamples=64, rng=1),
            lambda: monitoring_run(x, 64, fixed=SHAPES),
        ]
        times = [seconds(work, 0.5, 1) for work in works]
        return [d, *(f"{duration(time)} ({duration(time / d)})" for time in times)]

    print_table(["d", "Fit (for each series)", "Moment test", "Monitoring run"], map(row, (10, 25, 100, 400)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-r", action="store_true", help="time copulashift alone")
    parser.add_argument("--patience", type=float, default=300, metavar="SECONDS", help="stop R after this long")
    arguments = parser.parse_args()
    print(f"copulashift {cs.__version__}, {cs.instruction_set()}, {cs.get_num_threads()} threads")
    beside_r(None if arguments.without_r else arguments.patience)
    many_series()
