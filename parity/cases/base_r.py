"""R's distributions and correlations, weighted samples, and mvtnorm's and MASS's random vectors."""

from collections.abc import Iterator

import numpy as np

from ..calls import Call, Case
from ..data import normal, replaced, uniform

PARAMETERS = {
    "norm": {"mean": [0, 2], "sd": 3},
    "t": {"df": [0.7, 5]},
    "exp": {"rate": 2},
    "gamma": {"shape": [0.5, 3], "rate": 2},
    "beta": {"shape1": 2, "shape2": [0.5, 4]},
    "chisq": {"df": 3},
    "f": {"df1": 3, "df2": [2, 9]},
    "lnorm": {"meanlog": 1, "sdlog": 0.5},
    "weibull": {"shape": 1.5, "scale": 2},
    "unif": {"min": -1, "max": 4},
    "logis": {"location": 1, "scale": 2},
    "cauchy": {"location": 1, "scale": 2},
    "binom": {"size": 9, "prob": [0.3, 0.8]},
    "pois": {"lambda_": 2.5},
    "geom": {"prob": 0.3},
    "nbinom": {"size": 2.5, "mu": 4},
}


def distributions() -> Iterator[Case]:
    x, p = [-1, 0.25, 1, 3, 12, np.inf, np.nan], [0, 1e-6, 0.31, 0.77, 1, 2, np.nan]
    for name, parameters in PARAMETERS.items():
        yield Case(f"d{name}", Call(f"stats::d{name}", x, **parameters))
        yield Case(f"p{name}", Call(f"stats::p{name}", x, **parameters))
        yield Case(f"q{name}", Call(f"stats::q{name}", p, **parameters))
        yield Case(f"d{name}-log", Call(f"stats::d{name}", x, **parameters, log=True))
        upper = parameters | {"lower_tail": False, "log_p": True}
        yield Case(f"p{name}-upper", Call(f"stats::p{name}", x, **upper))
        yield Case(f"q{name}-upper", Call(f"stats::q{name}", [-9, -0.4, -1e-5], **upper))
    yield Case("qnorm-matrix", Call("stats::qnorm", uniform(2, 3, 2), [0, 10, 20], lower=False))
    yield Case("qnorm-far", Call("stats::qnorm", -1000, log_p=True), tolerance=1e-6)  # R 4.2 has lost digits there
    for name in ("t", "chisq"):
        yield Case(f"p{name}-noncentral", Call(f"stats::p{name}", [0.5, 3], 4, 1.5))


def correlations() -> Iterator[Case]:
    x = normal(3, 20, 3, common=1).round(1)
    gaps = replaced(x, [4, 30], np.nan)
    for method in ("pearson", "kendall", "spearman"):
        yield Case(f"cor-{method}", Call("stats::cor", x, method=method))
        yield Case(f"cor-vectors-{method}", Call("stats::cor", x[:, 0], x[:, 1], method=method))
        for use in ("everything", "complete", "pairwise"):
            yield Case(f"cor-{method}-{use}", Call("stats::cor", gaps, use=use, method=method))
    yield Case("cor-between", Call("stats::cor", x[:, 0], x[:, 1:]))
    yield Case("cor-constant", Call("stats::cor", x * [1, 1, 0] + 0.1))


def weighted_samples() -> Iterator[Case]:
    for n in (1, 7, 200, 450):  # R takes the alias method from about 200
        weights = uniform(n, n, 1)[:, 0].round(1) + (n == 1)
        for replace in (False, True):
            size = 25 if replace else min(n // 2 + 1, 25)
            yield Case(f"sample.int-prob-{n}-{replace}", Call("base::sample.int", n, size, replace, weights))
    yield Case("sample-prob", Call("base::sample", ["a", "b", "c"], 9, True, prob=[1, 1, 2]))


def vectors() -> Iterator[Case]:
    sigma = np.array([[1, 0.6, -0.3], [0.6, 4, 0.5], [-0.3, 0.5, 2]])
    for method in ("eigen", "svd", "chol"):
        yield Case(f"rmvnorm-{method}", Call("mvtnorm::rmvnorm", 4, [1, 2, 3], sigma, method))
    yield Case("rmvnorm-by-column", Call("mvtnorm::rmvnorm", 4, [1, 2], pre0_9_9994=True))
    for kind in ("shifted", "Kshirsagar"):
        yield Case(f"rmvt-{kind}", Call("mvtnorm::rmvt", 4, sigma, 3.5, [1, 2, 3], kind))
    yield Case("rmvt-normal", Call("mvtnorm::rmvt", 4, df=np.inf))
    for name, matrix in {"positive": sigma[:2, :2], "negative": sigma[::2, ::2], "identity": np.eye(2)}.items():
        yield Case(f"mvrnorm-{name}", Call("MASS::mvrnorm", 4, [1, 2], matrix))
    yield Case("mvrnorm-one", Call("MASS::mvrnorm", 1, [1, 2], sigma[:2, :2]))
    yield Case("mvrnorm-empirical", Call("stats::cor", Call("MASS::mvrnorm", 9, [1, 2, 3], sigma, empirical=True)))


CASES = [*distributions(), *correlations(), *weighted_samples(), *vectors()]
