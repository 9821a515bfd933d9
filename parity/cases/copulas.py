"""copula's parametric families and their fitting. A tolerance other than 1e-9 is set by R's own numerical error."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..calls import Call, Case
from ..data import market, normal, replaced, uniform


def copula(name: str, *args: Any, **keywords: Any) -> Call:
    return Call(f"copula::{name}", *args, **keywords)


UN = [0.5, -0.3, 0.2]
FAMILIES = {
    "indep3": (3, copula("indepCopula", 3)),
    "normal": (2, copula("normalCopula", -0.6)),
    "normal-un": (3, copula("normalCopula", UN, 3, "un")),
    "normal-ar1": (3, copula("ellipCopula", "normal", 0.7, 3, "ar1")),
    "t": (2, copula("tCopula", 0.8, df=3)),
    "t-ex": (3, copula("tCopula", 0.4, 3, df=1)),
    "t-toep": (3, copula("tCopula", [0.5, -0.1], 3, "toep", df=7)),
    "clayton": (2, copula("claytonCopula", 2)),
    "clayton5": (5, copula("claytonCopula", 0.7, 5)),
    "gumbel": (2, copula("gumbelCopula", 3)),
    "gumbel5": (5, copula("archmCopula", "gumbel", 1.4, 5)),
    "frank": (2, copula("frankCopula", 6)),
    "frank-negative": (2, copula("frankCopula", -3)),
    "frank5": (5, copula("frankCopula", 2.5, 5)),
}
MO, NEGATIVE_CLAYTON = copula("moCopula", [0.3, 0.6]), copula("claytonCopula", -0.4)


def family(name: str) -> Call:
    return FAMILIES[name][1]


def distributions() -> Iterator[Case]:
    for name, (d, law) in FAMILIES.items():
        u = uniform(d, 8, d)
        edges = np.vstack([u, replaced(u[:3], [0, d + 1, 2 * d], 1.0), replaced(u[:2], [1], 0.0), u[:1] + 0.5])
        yield Case(f"pCopula-{name}", copula("pCopula", edges, law), absolute=1e-9 * name.startswith(("normal", "t")))
        yield Case(f"dCopula-{name}", copula("dCopula", edges, law))
        yield Case(f"dCopula-log-{name}", copula("dCopula", u[0], law, log=True))
        yield Case(f"cCopula-{name}", copula("cCopula", u, law))
        # R finds these roots to 1.2e-4, and each coordinate passes its error on to the next.
        searched = name.startswith(("gumbel", "frank"))
        if searched:
            yield Case(f"cCopula-inverse-tol-{name}", copula("cCopula", u[:3], law, inverse=True, tol=1e-13))
        if not searched or d == 2:
            yield Case(f"cCopula-inverse-{name}", copula("cCopula", u, law, inverse=True), absolute=2e-4 * searched)

    u = uniform(2, 8, 2)
    yield Case("cCopula-log-index", copula("cCopula", uniform(5, 8, 5), family("gumbel5"), indices=[2, 4], log=True))
    yield Case("pCopula-missing", copula("pCopula", replaced(u, [3], np.nan), family("clayton")))
    yield Case("dCopula-fractional-df", copula("dCopula", u, copula("tCopula", 0.3, df=2.5)))
    for function in ("pCopula", "dCopula"):
        yield Case(f"{function}-clayton-negative", copula(function, u, NEGATIVE_CLAYTON))
        for name in ("clayton", "gumbel", "t"):
            for flip in ([True, False], [False, True], True):
                yield Case(f"{function}-{name}-{flip}", copula(function, u, copula("rotCopula", family(name), flip)))
        rotated = copula("rotCopula", family("frank5"), [True, False, True, False, False])
        yield Case(f"{function}-frank5-rotated", copula(function, uniform(5, 8, 5), rotated))
    yield Case("cCopula-first-flipped", copula("cCopula", u, copula("rotCopula", family("gumbel"), [True, False])))
    yield Case("pCopula-mo", copula("pCopula", u, MO))
    yield Case("cCopula-mo", copula("cCopula", u, MO))
    yield Case("cCopula-mo-on-its-curve", copula("cCopula", copula("rCopula", 12, MO), MO))
    for row in range(4):
        yield Case(f"cCopula-inverse-mo-{row}", copula("cCopula", u[row : row + 1], MO, inverse=True))

    # R uses a grid of 128 steps in four and five dimensions, and random numbers beyond.
    for d in (4, 5):
        yield Case(
            f"pCopula-normal{d}",
            copula("pCopula", uniform(d, 2, d), copula("normalCopula", 0.6, d, "ar1")),
            absolute=1e-6,
        )
    for name, d in {"normalCopula": 7, "tCopula": 4}.items():
        call = copula("pCopula", uniform(d, 2, d) ** 0.3, copula(name, 0.5, d))
        yield Case(f"pCopula-{name}{d}", call, absolute=1e-3, same_draws=False)


def draws() -> Iterator[Case]:
    laws = {name: family(name) for name in ("indep3", "normal", "normal-un", "clayton", "frank", "frank-negative")}
    laws |= {
        "mo": MO,
        "clayton-negative": NEGATIVE_CLAYTON,
        "rotated": copula("rotCopula", family("clayton"), [False, True]),
    }
    for name, law in laws.items():
        yield Case(f"rCopula-{name}", copula("rCopula", 6, law))


def association() -> Iterator[Case]:
    laws = {name: law for name, (_, law) in FAMILIES.items()} | {"mo": MO, "clayton-negative": NEGATIVE_CLAYTON}
    laws["survival"] = copula("rotCopula", family("gumbel"))
    for name, law in laws.items():
        yield Case(f"tau-{name}", copula("tau", law))
        yield Case(f"lambda-{name}", copula("lambda", law))
        if not name.startswith("t"):  # R reads Clayton's and Gumbel's rho from a smoothed table
            yield Case(
                f"rho-{name}", copula("rho", law), absolute=3e-3 * name.startswith(("clayton", "gumbel", "survival"))
            )
    turned = copula("rotCopula", family("clayton"), [True, False])
    yield Case("tau-turned", copula("tau", turned))
    yield Case("iTau-turned", copula("iTau", turned, -0.4))
    yield Case("lambda-comonotone", copula("lambda", copula("normalCopula", 1)))
    yield Case("independence-as-gumbel", copula("gumbelCopula", 1, 4), ignore=("parameters",))

    for name in ("normal", "t", "clayton", "gumbel", "frank"):  # R finds Frank's roots to 1e-7
        law = copula(f"{name}Copula")
        yield Case(f"iTau-{name}", copula("iTau", law, [-0.3, 0, 0.05, 0.5, 0.9]), absolute=1e-6 * (name == "frank"))
    yield Case("iTau-ends", copula("iTau", copula("claytonCopula"), [-1, 1]))
    for value in (-0.3, 0.1, 0.7):
        yield Case(f"iRho-normal-{value}", copula("iRho", copula("normalCopula"), value))
        yield Case(f"iRho-frank-{value}", copula("iRho", copula("frankCopula"), value), absolute=1e-6)
        for name in ("clayton", "gumbel"):
            yield Case(
                f"iRho-{name}-{value}", copula("iRho", copula(f"{name}Copula"), value), tolerance=1e-2, absolute=1e-3
            )

    x = normal(7, 60, 4, common=0.6)
    yield Case("corKendall", copula("corKendall", market("2004", "2010")))
    yield Case("corKendall-ties", copula("corKendall", np.round(x * 2)))
    yield Case("corKendall-missing", copula("corKendall", replaced(np.round(x, 1), [1, 6, 31], np.nan)))
    yield Case("corKendall-constant", copula("corKendall", x * [1, 0, 1, 1]))
    yield Case("getSigma", copula("getSigma", family("t-toep")))
    yield Case("p2P", copula("p2P", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]))
    yield Case("P2p", copula("P2p", x[:4]))


def empirical() -> Iterator[Case]:
    sample, u = copula("pobs", normal(8, 30, 3, common=0.8)), uniform(3, 8, 3)
    for smoothing in ("none", "beta", "checkerboard"):
        yield Case(f"empCopula-{smoothing}", copula("pCopula", u, copula("empCopula", sample, smoothing, offset=1)))
    yield Case("empCopula-density", copula("dCopula", u, copula("empCopula", sample, "beta")))


def fits() -> Iterator[Case]:
    # A scale that a row's series share gives tail dependence, without which the degrees of freedom are not determined.
    scaled = normal(9, 300, 3, common=0.9) * np.exp(0.5 * normal(10, 300, 1))
    two, three = copula("pobs", scaled[:, :2]), copula("pobs", scaled)
    laws = {name: (copula(f"{name}Copula"), two) for name in ("normal", "clayton", "gumbel", "frank")}
    laws |= {f"{name}3": (copula(f"{name}Copula", dim=3), three) for name in ("clayton", "gumbel", "frank")}
    laws |= {
        f"normal-{form}": (copula("normalCopula", dim=3, dispstr=form), three) for form in ("ex", "ar1", "toep", "un")
    }
    laws["t-fixed"] = copula("tCopula", df=5, df_fixed=True), two
    laws["survival"] = copula("rotCopula", copula("gumbelCopula")), two
    laws["market"] = copula("gumbelCopula"), copula("pobs", market("2005", "2006"))

    def optimised(name: str, call: Call) -> Case:
        return Case(f"fitCopula-{name}", call, tolerance=1e-4, field_tolerances={"var.est": 1e-3, "loglik": 1e-7})

    for name, (law, data) in laws.items():
        # From its own start, above the maximum, R's search for a bivariate Clayton copula does not move.
        start = {"start": 1} if name == "clayton" else {}
        for method in ("mpl", "ml"):
            yield optimised(f"{method}-{name}", copula("fitCopula", law, data, method, **start))
        if name.startswith("frank"):  # R's variance has a wrong derivative of tau
            yield Case(
                f"fitCopula-itau-{name}", copula("fitCopula", law, data, "itau"), absolute=1e-6, ignore=("var.est",)
            )
        else:
            yield Case(f"fitCopula-itau-{name}", copula("fitCopula", law, data, "itau"))
        if name.startswith("normal"):
            yield Case(f"fitCopula-irho-{name}", copula("fitCopula", law, data, "irho"))
    yield Case("fitCopula-irho-frank", copula("fitCopula", *laws["frank"], "irho"), tolerance=1e-6)
    for name in ("clayton", "gumbel", "gumbel3"):  # the variance divides by the slope of R's table
        call = copula("fitCopula", *laws[name], "irho", estimate_variance=False)
        yield Case(f"fitCopula-irho-{name}", call, tolerance=1e-2, absolute=1e-3)

    free = copula("tCopula", dim=3, dispstr="un")
    for method in ("mpl", "ml", "itau.mpl"):
        yield optimised(f"{method}-t-un", copula("fitCopula", free, three, method))
    yield optimised("mpl-t", copula("fitCopula", copula("tCopula"), two))
    yield optimised("bounded", copula("fitCopula", *laws["gumbel"], "ml", True, 1.2, 1.1, 1.3, estimate_variance=False))
    yield Case("fitCopula-itau-t", copula("fitCopula", free, three, "itau"))


CASES = [*distributions(), *draws(), *association(), *empirical(), *fits()]
