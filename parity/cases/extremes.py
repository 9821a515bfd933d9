"""Kendall's and Pickands' functions, and the tests that rest on them."""

from collections.abc import Iterator

import numpy as np

from ..calls import Case
from ..data import normal, uniform
from .book import ASYMMETRIC, GUMBEL, TEV, THETAS, nested
from .copulas import copula
from .families import LAWS

X = normal(21, 60, 2, common=1)
SAMPLES = {"plain": X, "tied": np.round(2 * X)}


def kendall() -> Iterator[Case]:
    levels = [1e-6, 0.1, 0.5, 0.99]
    for name, thetas in THETAS.items():
        acopula = copula("setTheta", copula("getAcop", name), thetas[1])
        for d in (2, 5):
            yield Case(f"pK-{name}-{d}", copula("pK", [0, *levels, 1], acopula, d))
            yield Case(f"dK-{name}-{d}", copula("dK", levels, acopula, d, log_p=d == 5))
        yield Case(f"qK-{name}", copula("qK", levels[1:], acopula, 2), absolute=1e-4)  # R inverts a spline
        yield Case(f"qK-exact-{name}", copula("qK", levels[1:], acopula, 3, method="simple", tol=1e-14))
        yield Case(f"rK-{name}", copula("rK", 5, acopula, 3))
    yield Case("rK-nested", copula("rK", 5, nested("Gumbel", *THETAS["Gumbel"])))
    for name, x in SAMPLES.items():
        for method in ("GR", "GNZ"):
            yield Case(f"Kn-{name}-{method}", copula("Kn", [0, *levels, 1], x, method))


def pickands() -> Iterator[Case]:
    w = [0, 0.7, 0.01, 0.5, 1]
    laws = {name: LAWS[name] for name in ("galambos", "huslerReiss", "tawn")} | {"gumbel": GUMBEL, "tev": TEV}
    for name, law in laws.items():
        yield Case(f"dAdu-{name}", copula("dAdu", law, w[1:-1]))
    for name, law in (laws | {"khoudraji": ASYMMETRIC, "indep": copula("indepCopula")}).items():
        yield Case(f"A-{name}", copula("A", law, w))
    for name, x in SAMPLES.items():
        for estimator in ("CFG", "Pickands"):
            for corrected in (True, False):
                yield Case(f"An.biv-{name}-{estimator}-{corrected}", copula("An.biv", x, w, estimator, corrected))
    points = np.vstack([uniform(2, 3, 3), [0, 1, 1]])
    yield Case(
        "An", copula("An", normal(22, 40, 3, common=1).round(1), points / points.sum(axis=1, keepdims=True), "max")
    )


def tests() -> Iterator[Case]:
    for name, x in SAMPLES.items():
        for method in ("fsample", "asymptotic", "jackknife"):
            yield Case(f"evTestK-{name}-{method}", copula("evTestK", x, method, N=20))
        yield Case(f"evTestA-{name}", copula("evTestA", x, 300, "Cn"))
        for estimator in ("CFG", "Pickands"):
            yield Case(f"exchEVTest-{name}-{estimator}", copula("exchEVTest", x, 300, estimator, m=30))
            yield Case(f"gofEVCopula-{name}-{estimator}", copula("gofEVCopula", GUMBEL, x, 40, "itau", estimator, 100))
    yield Case("evTestK-negative-tau", copula("evTestK", SAMPLES["tied"] * [1, -1], N=5))
    yield Case("evTestK-negative-variance", copula("evTestK", normal(4, 8, 2, common=1)))
    for name in ("gumbel", "galambos"):  # R's optimiser stops short of the maximum
        yield Case(f"gofEVCopula-{name}", copula("gofEVCopula", copula(f"{name}Copula"), X, 40), tolerance=1e-3)
    # R's replicates with these derivatives are not quite ours.
    yield Case("evTestA-An", copula("evTestA", X[:30], 100), field_tolerances={"p.value": 0.1})
    for estimator in ("CFG", "Pickands"):
        call = copula("exchEVTest", X, 200, estimator, m=10, derivatives="An")
        yield Case(f"exchEVTest-An-{estimator}", call, field_tolerances={"p.value": 0.1})


CASES = [*kendall(), *pickands(), *tests()]
