"""npcp's retrospective tests."""

from collections.abc import Iterator

import numpy as np

from copulashift._types import Floats

from ..calls import Call, Case
from ..data import market, normal, replaced, shifted, uniform

SERIES, PAIR, TRIPLE = normal(1, 50, ar=0.4), normal(2, 50, 2, ar=0.3, common=0.8), normal(3, 39, 3, common=0.5)


def tied(x: Floats) -> Floats:
    return np.round(2 * x) / 2


def case(function: str, name: str, x: Floats, **options: object) -> Case:
    return Case(f"{function}-{name}", Call(f"npcp::{function}", x, **{"N": 35, "include_replicates": True} | options))


def small_grid(x: Floats) -> dict[str, int]:
    """R's automatic bandwidth takes time in proportion to m^(2 d)."""
    return {"m": 3 if x.shape[1] < 3 else 2} if x.shape[1] < 4 else {"b": 2}


def multiplier_options(function: str, x: Floats) -> Iterator[Case]:
    yield case(function, "bartlett", x, weights="bartlett")
    yield case(function, "b1", x, b=1, include_replicates=False)
    yield case(function, "fractional-b", x, b=2.6, N=5)
    yield case(function, "init-seq", x, b=3, N=4, init_seq=normal(9, 300))


def process_tests() -> Iterator[Case]:
    for name, x in {"one": SERIES[:, None], "pair": PAIR, "tied": tied(TRIPLE)}.items():
        for method in ("nonseq", "seq"):
            yield case("cpDist", f"{name}-{method}", x, method=method, N=12, **small_grid(x))
    yield case("cpDist", "weighted", PAIR, statistic="ksmean", gamma=0.5, delta=0.2, m=3, L_method="mean", N=12)
    yield case("cpDist", "two-rows", PAIR[:2], b=1, N=3)
    yield from multiplier_options("cpDist", PAIR[:20])

    few_ties = replaced(normal(4, 130, 2, common=1), [6, 50, 200], 0.25)
    samples = {
        "pair": PAIR,
        "triple": TRIPLE,
        "five": normal(5, 24, 5, common=1),
        "tied": tied(PAIR),
        "few-ties": few_ties,
    }
    samples |= {
        "one-tied-column": np.column_stack([TRIPLE[:, :2], np.sign(TRIPLE[:, 2])]),
        "market": market("2008", "2008")[:99],
    }
    for name, x in samples.items():
        for method in ("seq", "nonseq"):
            yield case("cpCopula", f"{name}-{method}", x, method=method, **small_grid(x))
    yield case("cpCopula", "few-replicates", PAIR, method="nonseq", N=3, b=2)
    yield case("cpCopula", "six-rows", PAIR[:6], b=1)
    yield case("cpCopula", "constant-column", PAIR * [1, 0], b=1)
    yield from multiplier_options("cpCopula", PAIR[:20])

    for name, x in {"plain": SERIES, "tied": tied(SERIES)}.items():
        for lag, bivariate in ((1, False), (3, False), (3, True)):
            yield case("cpAutocop", f"{name}-{lag}-{bivariate}", x[:, None], lag=lag, bivariate=bivariate)
    yield from multiplier_options("cpAutocop", SERIES[:20, None])
    for name, options in {
        "default": {},
        "lag2": {"lag": 2, "b": 1},
        "pairwise": {"lag": 3, "pairwise": True, "N": 80},
    }.items():
        yield Case(f"stDistAutocop-{name}", Call("npcp::stDistAutocop", SERIES[:30, None], **options))


def parameter_tests() -> Iterator[Case]:
    samples = dict.fromkeys(("cpMean", "cpVar", "cpGini", "cpAutocov"), SERIES + 3) | {"cpCov": PAIR, "cpTau": PAIR}
    for function, x in samples.items():
        for method in ("nonseq", "seq", "asym.var"):
            yield case(function, method, shifted(x, 30, 0.5), method=method)
        yield case(function, "tied", tied(x), method="seq")
        yield case(function, "asym-bartlett", x, method="asym.var", weights="bartlett", b=4)
        yield case(function, "six-rows", x[:6], b=1, method="seq", N=3)
        yield from multiplier_options(function, x[:20])
    yield case("cpAutocov", "lag3", SERIES, lag=3, method="seq")
    yield case("cpTau", "triple-infinite", replaced(TRIPLE, [4], np.inf))
    yield case("cpTau", "many-rows", normal(6, 140, 2), N=5)
    for name, x in {"pair": PAIR, "triple": TRIPLE, "tied": tied(TRIPLE), "many-rows": normal(7, 140, 2)}.items():
        for method in ("mult", "asym.var"):
            for statistic in ("pairwise", "global"):
                yield case("cpRho", f"{name}-{method}-{statistic}", x, method=method, statistic=statistic, N=8)
    yield from multiplier_options("cpRho", PAIR[:20])

    gumbel = -np.log(-np.log(uniform(8, 60, 1)[:, 0]))
    maxima = {
        "gumbel": gumbel,
        "heavy": np.exp(gumbel / 3),
        "bounded": SERIES + 10,
        "tied": tied(gumbel),
        "short": gumbel[:20],
    }
    for name, x in maxima.items():
        for method in ("pwm", "gpwm"):
            # The map from moments to parameters loses digits near a shape of 0.
            yield Case(f"cpBlockMax-{name}-{method}", Call("npcp::cpBlockMax", x, method=method, r=5), tolerance=1e-7)


def bandwidths() -> Iterator[Case]:
    for seed, ar in enumerate((0, 0.5, -0.6, 0.97)):
        for weights in ("parzen", "bartlett"):
            yield Case(f"bOpt-{ar}-{weights}", Call("npcp::bOpt", normal(seed, 400, ar=ar), weights))
        for n, d in ((150, 1), (80, 2), (79, 2), (78, 3)):
            yield Case(
                f"bOptEmpProc-{ar}-{n}-{d}", Call("npcp::bOptEmpProc", normal(seed, n, d, ar=ar, common=0.5), 6 // d)
            )
    yield Case("bOpt-zero", Call("npcp::bOpt", np.array([1.0, 0, 0, -1] + [0] * 8)))
    yield Case("bOpt-nine-rows", Call("npcp::bOpt", SERIES[:9]))
    mixed = np.column_stack([normal(1, 107, ar=0.9), tied(normal(2, 107))])
    for method in ("max", "median", "mean", "min"):
        yield Case(f"bOptEmpProc-{method}", Call("npcp::bOptEmpProc", mixed, 3, "bartlett", method))
    yield Case("bOptEmpProc-rank-on-the-grid", Call("npcp::bOptEmpProc", mixed[:, :1], 8))


CASES = [*process_tests(), *parameter_tests(), *bandwidths()]
