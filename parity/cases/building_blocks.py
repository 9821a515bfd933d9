"""R's random stream, sandwich, and copula's empirical tools."""

from collections.abc import Iterator

import numpy as np

from ..calls import Call, Case, Symbol
from ..data import market, normal, replaced, uniform


def stream() -> Iterator[Case]:
    for seed in (0, 1, -7, 2**31 - 1):
        yield Case(f"runif-seed{seed}", Call("stats::runif", 20), seed)
        yield Case(f"rnorm-seed{seed}", Call("stats::rnorm", 20), seed)
    yield Case("runif-past-a-refill", Call("stats::runif", 700, -2, 5))
    yield Case("rnorm-past-a-refill", Call("stats::rnorm", 700, mean=3, sd=0.5))
    yield Case("runif-degenerate", Call("stats::runif", 3, 2, 2))
    yield Case("rnorm-degenerate", Call("stats::rnorm", 3, 2, 0))


def lrvar() -> Iterator[Case]:
    def case(name: str, x: object, tolerance: float = 1e-9, **options: object) -> Case:
        return Case(name, Call("sandwich::lrvar", x, **options), tolerance=tolerance)

    x, y = normal(1, 300, 3, ar=0.5, common=0.7), normal(2, 150, ar=-0.4)
    for name, data in {"matrix": x, "vector": y}.items():
        for order in (True, False, 2):
            for kernel in ("Quadratic Spectral", "Truncated", "Bartlett", "Parzen", "Tukey-Hanning"):
                yield case(f"{name}-{kernel}-{order}", data, prewhite=order, kernel=kernel)
            yield case(f"{name}-newey-west-{order}", data, type="Newey-West", prewhite=order)
    for kernel in ("Quadratic Spectral", "Bartlett", "Parzen"):
        yield case(f"bwNeweyWest-{kernel}", x, kernel=kernel, bw=Symbol("sandwich::bwNeweyWest"))
    yield case("unadjusted", x, adjust=False)
    yield case("given-bandwidth", x, bw=7.5)
    yield case("huge-bandwidth", y, bw=5000.0)
    yield case("loose-tol", x, tol=1e-2, prewhite=False)
    yield case("weights", x, weights=[1.0, 0.0, 3.0], prewhite=False)
    yield case("given-lag", x, type="Newey-West", lag=4)
    yield case("lag-0", y, type="Newey-West", lag=0, prewhite=False)
    yield case("missing-rows", replaced(x, [4, 100], np.nan))
    yield case("one-column", x[:, :1])
    yield case("mixed-scales", x * [1e-4, 1, 1e3])
    yield case("market", market("2004", "2006"))
    # R's ARMA fit stops at a relative change of 1e-8 in the likelihood, so its coefficients carry 1e-4.
    yield case("arma", x, 1e-4, approx="ARMA(1,1)", prewhite=False)


def empirical_copulas() -> Iterator[Case]:
    x = normal(3, 40, 3, common=0.8)
    tied, u = np.round(x * 2), np.vstack([uniform(4, 12, 3), [[0, 0.5, 1], [1, 1, 1], [1e-4, 0.5, 0.5]]])
    for ties in ("average", "min", "max", "first", "last", "random"):
        yield Case(f"pobs-{ties}", Call("copula::pobs", tied, ties_method=ties))
        yield Case(f"pobs-missing-{ties}", Call("copula::pobs", replaced(tied, [3, 9, 10], np.nan), ties_method=ties))
    for na_last in (True, False):
        yield Case(f"pobs-na-last-{na_last}", Call("copula::pobs", replaced(tied, [3, 9], np.nan), na_last=na_last))
    yield Case("pobs-vector-upper", Call("copula::pobs", replaced(x[:, 0], [2], np.inf), lower_tail=False))
    yield Case("F.n-raw", Call("copula::F.n", tied[:15], tied, offset=0.5))
    yield Case("F.n-one-column", Call("copula::F.n", tied[:, :1], tied[:, 1:2]))
    pobs = Call("copula::pobs", x)
    for smoothing in ("none", "beta", "checkerboard"):
        yield Case(f"F.n-unranked-{smoothing}", Call("copula::F.n", u, uniform(5, 30, 3), smoothing=smoothing))
        yield Case(f"C.n-{smoothing}", Call("copula::C.n", u, x, smoothing=smoothing, offset=1))
        yield Case(f"C.n-at-sample-{smoothing}", Call("copula::C.n", pobs, x, smoothing=smoothing))
        for ties in ("max", "average", "random"):
            yield Case(f"C.n-{smoothing}-{ties}", Call("copula::C.n", u, tied, smoothing=smoothing, ties_method=ties))
        yield Case(f"dCn-{smoothing}", Call("copula::dCn", u, pobs, smoothing=smoothing))
    yield Case("C.n-sweep", Call("copula::C.n", uniform(6, 600, 2), market("2000", "2010")))
    yield Case("C.n-beta-market", Call("copula::C.n", uniform(6, 30, 2), market("2000", "2010"), smoothing="beta"))
    yield Case("dCn-one-index", Call("copula::dCn", u, pobs, j_ind=2, b=0.1))
    yield Case("dCn-two-indices", Call("copula::dCn", u, pobs, j_ind=[3, 1]))
    yield Case("dCn-one-point", Call("copula::dCn", u[:1], pobs))


CASES = [*stream(), *lrvar(), *empirical_copulas()]
