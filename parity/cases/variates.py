"""R's random variates, sample and arima.sim."""

from collections.abc import Iterator

import numpy as np

from copulashift import r

from ..calls import Call, Case, Script, Symbol

INF = float("inf")
# Each list of parameters is recycled, and reaches every branch of its method.
PARAMETERS = {
    "runif": {"min": [0, 2, -5], "max": [1, 2, 3, 4]},
    "rnorm": {"mean": [0, 10, INF], "sd": [1, 0, 3, -1]},
    "rlnorm": {"meanlog": [0, 2], "sdlog": [1, 0, 0.3]},
    "rexp": {"rate": [1, 0.2, INF, -1]},
    "rgamma": {"shape": [0.02, 0.5, 0, 1, 1.01, 3.6, 3.7, 13, 13.1, 400, -1], "scale": [1, 2.5, 0]},
    "rchisq": {"df": [0.5, 2, 0, 7, 60]},
    "rt": {"df": [0.4, 1, 2, 5, INF, 0]},
    "rbeta": {"shape1": [0.005, 0.5, 1, 2, 30, 2, 0], "shape2": [0.01, 1, 2, 0.5, INF, 7]},
    "rweibull": {"shape": [0.5, 2, -1], "scale": [1, 3, 0, 2]},
    "rf": {"df1": [0.5, 3, INF, 0], "df2": [1, 8, INF]},
    "rpois": {"lambda_": [0, 0.3, 9.9, 9.9, 10, 14.5, 300, 5e6, -1]},
    "rbinom": {"size": [0, 1, 7, 61, 150, 4000, 2e6], "prob": [0, 0.02, 0.3, 0.5, 0.9, 1]},
    "rgeom": {"prob": [1, 0.7, 0.05, 1e-4, 0]},
    "rnbinom": {"size": [0.4, 2, 30], "prob": [1, 0.6, 0.03, 2]},
}


def variates() -> Iterator[Case]:
    for name, parameters in PARAMETERS.items():
        yield Case(f"{name}-recycled", Call(f"stats::{name}", 70, **parameters))

        # A single trial that went another way would move the next uniform, and these sums.
        def sums(name: str = name) -> dict[str, object]:
            return {"sum": np.nansum(np.arctan(getattr(r, name)(30_000, **PARAMETERS[name])))}

        listed = ", ".join(
            f"{key.rstrip('_')} = c({str(values)[1:-1].replace('inf', 'Inf')})" for key, values in parameters.items()
        )
        code = f"list(sum = sum(atan({name}(30000, {listed})), na.rm = TRUE))"
        yield Case(f"{name}-many", Script(("stats",), code, sums), seed=2, tolerance=1e-12)
    yield Case("rnbinom-mean", Call("stats::rnbinom", 20, 2, mu=[0, 3, 40]))
    yield Case("rgamma-rate", Call("stats::rgamma", 10, 2, 4))
    yield Case("rexp-vector-for-n", Call("stats::rexp", [5, 5, 5]))
    yield Case("rt-fractional-n", Call("stats::rt", 3.9, 3))


def samples() -> Iterator[Case]:
    sizes = [(1, 1), (2, 2), (40, 40), (32768, 9), (32769, 9), (65537, 9), (10_000_001, 9), (5e9, 9), (0, 0)]
    for n, size in sizes:
        for replace in (False, True):
            yield Case(f"sample.int-{n}-{replace}", Call("base::sample.int", n, size, replace))
    yield Case("sample-number", Call("base::sample", 7))
    yield Case("sample-below-one", Call("base::sample", 0.5, 3, True))
    yield Case("sample-text", Call("base::sample", ["a", "b", "c"], 8, replace=True))
    yield Case("sample-matrix", Call("base::sample", np.arange(12.0).reshape(3, 4), 5))
    code = "list(sum = sum(as.double(sample.int(10000001, 20000)) * (1:20000)))"
    port = Script(("stats",), code, lambda: {"sum": r.sample_int(10_000_001, 20_000) @ np.arange(1, 20_001)})
    yield Case("sample.int-skips-repeats", port, tolerance=0)


def series() -> Iterator[Case]:
    models = {
        "white": {},
        "ar": {"ar": -0.5},
        "ar2": {"ar": [0, 0.5]},
        "ma": {"ma": [0.4, -0.2]},
        "arma": {"ar": [0.9, -0.3], "ma": 0.6},
        "integrated": {"order": [1, 2, 0], "ar": 0.7},
    }
    for name, model in models.items():
        yield Case(f"arima.sim-{name}", Call("stats::arima.sim", model, 12))
    yield Case("arima.sim-sd", Call("stats::arima.sim", models["arma"], 12, n_start=5, sd=3))
    yield Case("arima.sim-t", Call("stats::arima.sim", models["ar"], 12, Symbol("stats::rt"), df=4))
    given = {"innov": np.arange(12.0), "n_start": 3, "start_innov": [1, 2, 3, 4]}
    yield Case("arima.sim-given", Call("stats::arima.sim", models["arma"], 12, **given))
    code = "list(x = arima.sim(list(ar = 0.5), 12, innov = rt(12, 5)))"
    port = Script(("stats",), code, lambda: {"x": r.arima_sim({"ar": 0.5}, 12, innov=lambda: r.rt(12, 5))})
    yield Case("arima.sim-late-innovations", port)


CASES = [*variates(), *samples(), *series()]
