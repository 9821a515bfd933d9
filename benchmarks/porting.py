"""copula's tests and R's variates beside R and rcopula, in processor time on one thread.

The peers are slow, so they run two small numbers of replicates, and the line through those times is read at 1,000.
"""

import functools
import importlib.util
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import copulashift as cs
from parity import live
from parity.calls import Call
from parity.cases.book import LAWS, THETAS, nested

from .timing import duration, main, print_table

REPLICATES = 1000
Work = Callable[[], object]


def _cpu_seconds(work: Work, repeats: int = 1) -> float:
    """The least of some runs, since other work on the machine can only add."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _extrapolated(work: Callable[[int], Work], few: int, more: int) -> float:
    short, long = _cpu_seconds(work(few), 2), _cpu_seconds(work(more))
    return long + (long - short) / (more - few) * (REPLICATES - more)


def _row(name: str, ours: float, theirs: float | None) -> list[str]:
    if theirs is None:
        return [name, "not installed", duration(ours), ""]
    return [name, duration(theirs), duration(ours), f"{theirs / ours:,.{int(theirs < 10 * ours)}f}x"]


def _against_r(name: str, call: Callable[..., Call], few: int, more: int) -> list[str]:
    ours = _cpu_seconds(call(N=REPLICATES).in_python, 3)
    if live.obstacle(call(N=few).function.package):
        return _row(name, ours, None)
    return _row(name, ours, _extrapolated(lambda count: live.prepare(call(N=count)), few, more))


def _race(name: str, call: Call) -> list[str]:
    theirs = None if live.obstacle(call.function.package) else _cpu_seconds(live.prepare(call), 3)
    return _row(name, _cpu_seconds(call.in_python, 3), theirs)


def copula_tests() -> None:
    def call(name: str, *args: Any, **options: Any) -> Callable[..., Call]:
        return functools.partial(Call, f"copula::{name}", *args, **options)

    def rows() -> Iterator[list[str]]:
        small, large = (cs.GumbelCopula(2).sample(n, rng=1) for n in (300, 1000))
        gumbel, normal = Call("copula::gumbelCopula"), Call("copula::normalCopula")
        bootstrap = call("gofCopula", gumbel, small)
        yield _against_r("`gofCopula`, pb, Gumbel, n = 300", bootstrap, 2, 22)
        theirs = None
        if importlib.util.find_spec("rcopula"):
            import rcopula

            theirs = _extrapolated(lambda N: lambda: rcopula.gof_test(rcopula.GumbelCopula(), small, n_rep=N), 10, 110)
        yield _row("the same, beside rcopula", _cpu_seconds(bootstrap(N=REPLICATES).in_python, 3), theirs)
        yield _against_r("`gofCopula`, pb, normal, n = 300", call("gofCopula", normal, small), 1, 7)
        yield _against_r(
            "`gofCopula`, mult, Gumbel, n = 1,000", call("gofCopula", gumbel, large, simulation="mult"), 10, 1000
        )
        for p in (2, 4):
            yield _against_r(
                f"`indepTestSim`, n = 1,000, {p} series", call("indepTestSim", 1000, p), 6, 26 if p == 2 else 12
            )
        yield _against_r("`serialIndepTestSim`, n = 1,000, 3 lags", call("serialIndepTestSim", 1000, 3), 11, 19)
        for name in ("exchTest", "radSymTest", "evTestC"):
            yield _against_r(f"`{name}`, n = 1,000", call(name, large), 10, 210)
        for name in ("exchTest", "radSymTest"):
            yield _against_r(f"`{name}` with ties, n = 1,000", call(name, np.round(large, 2)), 5, 85)

    cs.set_num_threads(1)
    print_table([f"{REPLICATES:,} replicates", "Peer", "copulashift", "Ratio"], rows())
    cs.set_num_threads(None)


def extreme_value_tests() -> None:
    x = cs.GumbelCopula(2).sample(300, rng=1)

    def call(name: str, *args: Any, **options: Any) -> Callable[..., Call]:
        return functools.partial(Call, f"copula::{name}", *args, **options)

    def rows() -> Iterator[list[str]]:
        for family in ("gumbel", "galambos"):
            test = call("gofEVCopula", Call(f"copula::{family}Copula"), x)
            yield _against_r(f"`gofEVCopula`, {family.title()}", test, 2, 32)
        yield _against_r("`evTestA`, n = 100", call("evTestA", x[:100]), 1, 200)
        yield _against_r('`evTestA`, `derivatives="Cn"`', call("evTestA", x, derivatives="Cn"), 10, 1000)
        yield _against_r("`exchEVTest`", call("exchEVTest", x), 10, 1000)
        yield _against_r("`exchEVTest` with ties", call("exchEVTest", x.round(2)), 10, 210)
        large = cs.GumbelCopula(2).sample(1000, rng=1)
        for name, data in {"": x, " with ties": x.round(2), ", n = 1,000": large}.items():
            yield _race(f"`evTestK`{name}, which has no replicates", Call("copula::evTestK", data))

    cs.set_num_threads(1)
    print_table([f"n = 300, {REPLICATES:,} replicates", "R", "copulashift", "Ratio"], rows())
    cs.set_num_threads(None)


def samplers() -> None:
    n = 100_000
    weights, sigma = np.arange(1.0, 1001), np.eye(5) + 1
    calls = {
        "rpois(10 n, 4)": Call("stats::rpois", 10 * n, 4),
        "rpois(10 n, 50)": Call("stats::rpois", 10 * n, 50),
        "rbinom(10 n, 10, 0.3)": Call("stats::rbinom", 10 * n, 10, 0.3),
        "rbinom(10 n, 500, 0.3)": Call("stats::rbinom", 10 * n, 500, 0.3),
        "rgeom(10 n, 0.2)": Call("stats::rgeom", 10 * n, 0.2),
        "rnbinom(10 n, 3, 0.2)": Call("stats::rnbinom", 10 * n, 3, 0.2),
        "rf(10 n, 3, 8)": Call("stats::rf", 10 * n, 3, 8),
        "sample.int(50, 10 n, TRUE, prob)": Call("base::sample.int", 50, 10 * n, True, weights[:50]),
        "sample.int(1000, 10 n, TRUE, prob)": Call("base::sample.int", 1000, 10 * n, True, weights),
        "sample.int(10000, prob = prob)": Call("base::sample.int", 10_000, prob=np.tile(weights, 10)),
        "rmvnorm, 5 series": Call("mvtnorm::rmvnorm", n, sigma=sigma),
        "rmvt, 5 series": Call("mvtnorm::rmvt", n, sigma, 4),
        "mvrnorm, 5 series": Call("MASS::mvrnorm", n, np.zeros(5), sigma),
        "rLatinHypercube, 2 series": Call("copula::rLatinHypercube", cs.GumbelCopula(2).sample(n, rng=1)),
    }
    laws = {name: LAWS[name] for name in ("khoudraji", "mix", "tev")}
    laws |= {f"nested {name}, 7 series": nested(name, *thetas) for name, thetas in THETAS.items()}
    calls |= {f"rCopula(n / 10), {name}": Call("copula::rCopula", n // 10, law) for name, law in laws.items()}
    cs.set_num_threads(1)
    print_table([f"n = {n:,}", "R", "copulashift", "Ratio"], (_race(f"`{name}`", call) for name, call in calls.items()))
    cs.set_num_threads(None)


def variates() -> None:
    n = 1_000_000
    shapes = np.linspace(0.5, 5, 1000)
    calls = {
        "runif(n)": Call("stats::runif", n),
        "rnorm(n)": Call("stats::rnorm", n),
        "rnorm(n, 0, vector)": Call("stats::rnorm", n, 0, shapes),
        "rexp(n)": Call("stats::rexp", n),
        "rgamma(n, 0.5)": Call("stats::rgamma", n, 0.5),
        "rgamma(n, 3)": Call("stats::rgamma", n, 3),
        "rgamma(n, vector)": Call("stats::rgamma", n, shapes),
        "rchisq(n, 4)": Call("stats::rchisq", n, 4),
        "rt(n, 4)": Call("stats::rt", n, 4),
        "rbeta(n, 2, 5)": Call("stats::rbeta", n, 2, 5),
        "rbeta(n, 0.5, 2)": Call("stats::rbeta", n, 0.5, 2),
        "rlnorm(n)": Call("stats::rlnorm", n),
        "rweibull(n, 1.5)": Call("stats::rweibull", n, 1.5),
        "sample.int(n)": Call("base::sample.int", n),
        "sample.int(n, n, TRUE)": Call("base::sample.int", n, n, True),
        "arima.sim(list(ar = 0.5), n)": Call("stats::arima.sim", {"ar": 0.5}, n),
    }
    for family, parameter in {"t": 0.5, "gumbel": 2, "joe": 2, "galambos": 1}.items():
        law = Call(f"copula::{family}Copula", parameter)
        calls[f"rCopula(n / 10, {family}Copula({parameter}))"] = Call("copula::rCopula", n // 10, law)

    cs.set_num_threads(1)
    print_table([f"n = {n:,}", "R", "copulashift", "Ratio"], (_race(f"`{name}`", call) for name, call in calls.items()))
    cs.set_num_threads(None)


if __name__ == "__main__":
    main(copula_tests, extreme_value_tests, variates, samplers)
