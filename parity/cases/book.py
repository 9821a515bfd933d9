"""Nested, Khoudraji, mixture and t-EV copulas, fixed parameters, and the small functions of the copula book's scripts."""

from collections.abc import Iterator

import numpy as np

from copulashift.r import copula as cop

from ..calls import Call, Case, Script
from ..data import normal, uniform
from .copulas import UN, copula, family

GUMBEL, CLAYTON = family("gumbel"), family("clayton")
ASYMMETRIC = copula("khoudrajiCopula", copula2=copula("gumbelCopula", 4), shapes=[0.4, 0.9])
MIXTURE = copula("mixCopula", [GUMBEL, CLAYTON], [3, 7])
TEV = copula("tevCopula", 0.8)
LAWS = {
    "tev": TEV,
    "tev-negative": copula("evCopula", "tev", -0.3, df=1.5),
    "khoudraji": ASYMMETRIC,
    "khoudraji-normal": copula("khoudrajiCopula", copula("normalCopula", 0.7), CLAYTON, [0.2, 1]),
    "khoudraji3": copula(
        "khoudrajiCopula", copula("claytonCopula", 2, 3), copula("gumbelCopula", 3, 3), [0.2, 0.5, 0.9]
    ),
    "khoudraji-twice": copula("khoudrajiCopula", ASYMMETRIC, family("frank"), [0.7, 0.3]),
    "mix": MIXTURE,
    "mix-rotated": copula("mixCopula", [copula("rotCopula", GUMBEL), family("t"), copula("indepCopula")]),
    "mix5": copula("mixCopula", [family("gumbel5"), family("frank5")], [0.5, 0.5]),
}
THETAS = {
    "AMH": (0.2, 0.5, 0.9),
    "Clayton": (0.2, 0.7, 5),
    "Frank": (1.5, 4, 9),
    "Gumbel": (1.2, 2, 5),
    "Joe": (1.3, 2.5, 4),
}


def node(theta: float, columns: list[int], *children: Call) -> Call:
    return Call("base::list", theta, columns, Call("base::list", *children))


def nested(name: object, low: float, middle: float, high: float) -> Call:
    """Three levels, with shuffled columns, and a child that has its parent's theta if the family allows."""
    twin = middle if name == "Frank" else low
    return copula("onacopulaL", name, node(low, [4], node(middle, [7, 1], node(high, [2, 6])), node(twin, [5, 3])))


def composites() -> Iterator[Case]:
    for name, law in LAWS.items():
        u = uniform(3, 6, int(name[-1]) if name[-1].isdigit() else 2)
        yield Case(
            f"pCopula-{name}", copula("pCopula", u, law), absolute=1e-9 * ("normal" in name or "rotated" in name)
        )
        yield Case(f"dCopula-{name}", copula("dCopula", u, law))
        yield Case(f"rCopula-{name}", copula("rCopula", 8, law), seed=3)
        yield Case(f"getTheta-{name}", copula("getTheta", law))
    yield Case("rCopula-mix-many", copula("F.n", uniform(3, 6, 2), copula("rCopula", 3000, LAWS["mix-rotated"])))
    yield Case("cCopula-mix", copula("cCopula", uniform(3, 6, 2), MIXTURE))
    for function, law, error in [
        ("lambda", MIXTURE, 0),
        ("rho", MIXTURE, 3e-3),
        ("lambda", TEV, 0),
        ("tau", TEV, 5e-5),
    ]:
        yield Case(f"{function}-{law.function.name[8:]}", copula(function, law), absolute=error)
    yield Case("iTau-tev", copula("iTau", copula("tevCopula"), 0.3), tolerance=2e-4)
    bounds = {"upfh": copula("upfhCopula", 3), "lowfh": copula("lowfhCopula"), "fh": copula("fhCopula", "lower")}
    for name, law in bounds.items():
        yield Case(f"pCopula-{name}", copula("pCopula", uniform(3, 6, 2 + (name == "upfh")), law))
        for function, args in {"rCopula": (4,), "tau": (), "rho": (), "lambda": ()}.items():
            yield Case(f"{function}-{name}", copula(function, *args, law))


def trees() -> Iterator[Case]:
    for name, thetas in THETAS.items():
        law = nested(name, *thetas)
        yield Case(f"rnacopula-{name}", copula("rnacopula", 6, law), seed=2)
        yield Case(f"rCopula-nested-{name}", copula("F.n", uniform(3, 6, 7) ** 0.2, copula("rCopula", 2000, law)))
        yield Case(f"pCopula-nested-{name}", copula("pCopula", uniform(3, 4, 7), law))
        single = copula("onacopulaL", name, node(thetas[1], [1, 2, 3]))
        for function in ("dCopula", "cCopula"):
            yield Case(f"{function}-node-{name}", copula(function, uniform(3, 4, 3), single))
        for function in ("tau", "lambda"):
            yield Case(f"{function}-nested-{name}", copula(function, law))
        yield Case(f"initOpt-{name}", copula("initOpt", name), tolerance=3e-5, absolute=3e-5)
        yield Case(
            f"cop{name}", _slots(f"cop{name}", getattr(cop, f"cop{name}"), *thetas[:2]), field_tolerances={"iTau": 1e-4}
        )
    yield Case("opower", _slots("opower(copClayton, 2)", cop.opower(cop.copClayton, 2), 1.5, 3))
    power = nested(copula("opower", copula("getAcop", "Clayton"), 0.8), 1.1, 1.5, 3)
    yield Case("rCopula-opower", copula("rCopula", 6, power))
    yield Case("pCopula-opower", copula("pCopula", uniform(3, 4, 7), power))
    rootless = copula("onacopulaL", "G", node(1.5, [], node(2, [3]), node(3, [1, 2])))
    yield Case("rCopula-rootless", copula("rCopula", 5, rootless))
    yield Case("prob-nested", copula("prob", rootless, [0.1, 0.2, 0.3], [0.9, 0.7, 1]))
    for function in ("nacPairthetas", "nesdepth", "allComp"):
        yield Case(function, copula(function, nested("Joe", *THETAS["Joe"])))
    code = "list(u = rCopula(4, onacopula('C', C(0.5, 3, C(2, c(1, 2))))))"
    port = lambda: {"u": cop.rCopula(4, cop.onacopula("C", cop.C(0.5, 3, cop.C(2, [1, 2]))))}  # noqa: E731
    yield Case("onacopula", Script(("copula",), code, port))
    u = copula("pobs", normal(5, 60, 3, common=1))
    for method in ("tau.Gumbel", "tau.mean"):
        yield Case(f"initOpt-{method}", copula("initOpt", "Clayton", interval=False, u=u, method=method))


def _slots(code: str, acopula: object, low: float, high: float) -> Script:
    calls = {
        "psi": ([0, 0.3, 5], high),
        "iPsi": ([0.01, 0.7, 1], high),
        "absdPsi": ([0.3, 5], high, 3),
        "absdiPsi": ([0.01, 0.7], high),
        "tau": (high,),
        "iTau": (0.3 if low < 1.4 or "Frank" in code else 0.7,),
        "lambdaL": (high,),
        "lambdaU": (high,),
        "nestConstr": (high, low),
        "V0": (5, high),
        "V01": ([1, 2, 3, 9], low, high),
    }
    listed = ", ".join(f"{k} = f@{k}({str([*v])[1:-1].replace('[', 'c(').replace(']', ')')})" for k, v in calls.items())
    return Script(("copula",), f"f <- {code}; list({listed})", lambda: {k: acopula[k](*v) for k, v in calls.items()})


def fits() -> Iterator[Case]:
    """R's optimiser stops within 1e-3 of these peaks."""
    close = {"tolerance": 1e-3, "field_tolerances": {"var.est": 1e-2, "loglik": 1e-6}}
    exact = {"optim_control": {"reltol": 1e-14, "maxit": 5000}, "optim_method": "Nelder-Mead"}

    def sample(law: Call) -> Call:
        return copula("pobs", copula("rCopula", 200, law))

    half_fixed = copula(
        "khoudrajiCopula", copula2=copula("gumbelCopula"), shapes=copula("fixParam", [np.nan, 0.9], [False, True])
    )
    known_weights = copula("mixCopula", [GUMBEL, CLAYTON], copula("fixParam", [0.3, 0.7]))
    for name, call in {
        "khoudraji": copula("fitCopula", ASYMMETRIC, sample(ASYMMETRIC), start=[3, 0.5, 0.8], **exact),
        "khoudraji-fixed": copula("fitCopula", half_fixed, sample(ASYMMETRIC), start=[3, 0.5], **exact),
        "mix": copula("fitCopula", MIXTURE, sample(MIXTURE), estimate_variance=False),
        "mix-fixed": copula("fitCopula", known_weights, sample(MIXTURE)),
        "tev": copula("fitCopula", copula("tevCopula", df_fixed=True), sample(TEV)),
        "tev-df": copula("fitCopula", copula("tevCopula"), sample(TEV), start=[0.8, 4], **exact),
        "tev-itau": copula("fitCopula", copula("tevCopula"), sample(TEV), "itau", estimate_variance=False),
    }.items():
        yield Case(f"fitCopula-{name}", call, **close)
    u = copula("pobs", normal(7, 150, 3, common=0.8) * np.exp(0.5 * normal(8, 150, 1)))
    partly = copula("fixParam", [0.5, 0.4, 0.3], [True, False, False])
    normal3, t3 = (copula(f"{name}Copula", partly, 3, "un") for name in ("normal", "t"))
    for method, law in [("mpl", normal3), ("ml", normal3), ("itau", normal3), ("mpl", t3)]:
        yield Case(f"fitCopula-fixed-{method}-{law.function.name[8]}", copula("fitCopula", law, u, method), **close)
    masked = copula("`fixedParam<-`", copula("tCopula", UN, 3, "un"), [False, True, False, True])
    for name, call in {
        "isFree": copula("isFree", masked),
        "isFreeP": copula("isFreeP", partly),
        "nParam": copula("nParam", masked),
        "nParam-free": copula("nParam", masked, freeOnly=True),
        "nParam-mix": copula("nParam", known_weights, True),
        "getTheta-masked": copula("getTheta", masked),
        "setTheta-masked": copula("setTheta", masked, [0.1, 0.25]),
        "setTheta-khoudraji": copula("pCopula", [0.3, 0.6], copula("setTheta", half_fixed, [2, 0.6])),
        "loglikCopula-masked": copula("loglikCopula", [0.4, 0.1], u, masked),
    }.items():
        yield Case(name, call)
    test = copula("gofCopula", half_fixed, sample(ASYMMETRIC), 30, simulation="mult", start=[3, 0.5], **exact)
    yield Case("gofCopula-khoudraji", test, tolerance=1e-3)


def small_functions() -> Iterator[Case]:
    for order in (1, 2):
        yield Case(f"debye{order}", copula(f"debye{order}", [-30, -2, -0.5, 0, 1e-8, 1.9, 2, 7, 800, np.inf]))
    for function in ("rLatinHypercube", "rAntitheticVariates"):
        yield Case(function, copula(function, uniform(3, 5, 3).round(1)))
    for name in ("indep3", "normal-un", "t", "clayton5", "frank"):
        for kind in ("very short", "short"):
            yield Case(f"describeCop-{name}-{kind}", copula("describeCop", family(name), kind, "> "))
        yield Case(f"optimMeth-{name}", copula("optimMeth", family(name), "mpl", 2))
    yield Case("describeCop-long", copula("describeCop", copula("rotCopula", GUMBEL), "long"))
    yield Case(
        "abbreviated-mvdc", copula("rMvdc", 3, copula("mvdc", GUMBEL, ["exp", "t"], param=[{"rate": 2}, {"df": 3}]))
    )
    x = normal(9, 50, 2, common=1)
    yield Case("abbreviated-gofCopula", copula("gofCopula", GUMBEL, x, N=20, sim="mult", estim="itau"))
    yield Case("traceOpt", copula("fitCopula", GUMBEL, copula("pobs", x), traceOpt=True), tolerance=1e-3)
    code = "list(upper = lambda(gumbelCopula(3))['upper'])"
    yield Case("lambda-named", Script(("copula",), code, lambda: {"upper": cop.lambda_(cop.gumbelCopula(3))["upper"]}))

    u = copula("pobs", normal(10, 40, 3, common=0.6))
    laws = {"t": family("t-toep"), "nested": copula("onacopulaL", "G", node(1.2, [3], node(2, [1, 2])))}
    for name, law in laws.items():
        yield Case(f"pairwiseCcop-{name}", copula("pairwiseCcop", uniform(3, 3, 3), law))
    pvalues = copula("pviTest", copula("pairwiseIndepTest", copula("pairwiseCcop", u, laws["nested"]), N=100))
    yield Case("pviTest", pvalues)
    yield Case("gpviTest", copula("gpviTest", pvalues))
    for name, pair in {"inside": (0.2, 0.3), "beyond": (0.6, 2e-5), "zero": (0, 1)}.items():
        call = copula("pairsColList", np.array([[np.nan, pair[0]], [pair[1], np.nan]]))
        yield Case(f"pairsColList-{name}", call, ignore=("fgColMat", "bgColMat", "bucketCols"))


CASES = [*composites(), *trees(), *fits(), *small_functions()]
