"""The voltage-regulator experiment of Sun (2022), section 4.6, and the level of the band of shuffled outputs."""

import functools

import numpy as np
from scipy import signal

import copulashift as cs
from copulashift._types import Floats

from .models import BURN_IN
from .runner import main, percent, print_table, replicate

RANGES = {"precise": 0, "strict": 3, "satisfactory": 6}  # volts on each side of 120
TRANSFERS = {"TF1, input": (1, 0), "TF2, output": (0, 1), "TF3, both": (1, 1)}
SIZES = np.array([30, 300, 3000])


def voltages(rng: np.random.Generator, n: int) -> Floats:
    """Equation 4.6.1: an ARMA(1, 1) series with mean 120 and variance 9."""
    return 120 + signal.lfilter([1, 0.4], [1, -0.6], rng.normal(0, np.sqrt(5.76 / 1.64), BURN_IN + n))[BURN_IN:]


def indices(reach: float, stages: tuple[int, int], shape: float, rng: np.random.Generator) -> Floats:
    """I, B and the growth of B at each size. NumPy's `pareto` is the Lomax law."""
    x = voltages(rng, SIZES[-1])
    before, after = rng.pareto(shape, (2, len(x))) * np.array(stages)[:, None]
    y = np.clip(x + before, 120 - reach, 120 + reach) + after
    results = [cs.anomaly_index(x[:n], y[:n]) for n in SIZES]
    return np.array([[result.index, result.variation, result.growth] for result in results]).T


def regulator(runs: int) -> None:
    def row(service: str, transfer: str, shape: float) -> list[object]:
        work = functools.partial(indices, RANGES[service], TRANSFERS.get(transfer, (0, 0)), shape)
        found = replicate(work, runs, f"{service} {transfer} {shape}")
        index, variation, growth = np.median(found, axis=0)
        cells = [
            "undefined" if np.isnan(values).all() else ", ".join(format(value, style) for value in values)
            for values, style in ((index, ".3f"), (variation, ".3g"), (growth[1:], ".2f"))
        ]
        rising = ", ".join(map(percent, (found[:, 2, 1:] > 0).T))
        return [service, transfer, shape if transfer in TRANSFERS else "", *cells, rising]

    cases = [("none", 1), *((transfer, shape) for transfer in TRANSFERS for shape in (1.2, 11))]
    header = ["Range", "Anomalies", "Lomax shape", "I at n = 30, 300, 3000", "B", "Growth at 300, 3000", "B rose, %"]
    print_table(header, (row(service, *case) for service in RANGES for case in cases))


def outside(shape: float, rng: np.random.Generator) -> list[bool]:
    result = cs.anomaly_index(voltages(rng, 300), 120 + rng.pareto(shape, 300), n_resamples=199, rng=rng)
    record = result.to_dict()
    bands = {name: [record["band"][f"{name}_{end}"][-1] for end in ("low", "high")] for name in ("index", "variation")}
    return [
        not low <= record[name] <= high for name, (low, high) in (bands | {"growth": record["growth_band"]}).items()
    ]


def band(runs: int) -> None:
    """The precise range with anomalies at the output, which is then independent of the input; five times the runs."""
    rows = (
        [shape, *map(percent, replicate(functools.partial(outside, shape), 5 * runs, f"band {shape}").T)]
        for shape in (1.2, 11)
    )
    print_table(["Outside the 95% band in %, n = 300; Lomax shape", "I", "B", "Growth"], rows)


if __name__ == "__main__":
    main(regulator, band, runs=200)
