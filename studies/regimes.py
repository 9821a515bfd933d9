"""The regimes of `explain` on public benchmarks, beside ruptures, skchange and changeforest, and on steady data.

The environment variables STUDY_SKAB, STUDY_TSSB and STUDY_TCPD name the benchmarks' clones; docs/appendix/regimes.md
says where they are from.
"""

import functools
import json
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs
from copulashift._types import Floats
from copulashift.changes.explain.regimes import find_regimes

from . import unchanged
from .runner import main, percent, print_table, replicate

Labelled = tuple[Floats, list[list[int]]]  # the rows, and each labeller's boundaries
Method = Callable[[Floats], list[int]]

PEER_ROWS = 3000
PEER_PENALTIES = (2, 4, 8, 16, 32, 64, 128)
STEADY = {
    "Independent, normal": unchanged.independent,
    "AR(0.5)": functools.partial(unchanged.autoregressive, phi=0.5),
    **{
        kind: unchanged.KINDS[kind]
        for kind in ("Independent, t(5)", "Counts", "Rainfall", "Steady trend", "Yearly cycle", "Gaps and late starts")
    },
}


def covering(labels: Sequence[int], found: Sequence[int], n: int) -> float:
    """The mean over the rows of the best overlap, as intersection over union, of their labelled regime with a found one."""
    true, ours = np.array([0, *labels, n]), np.array([0, *found, n])
    shared = np.maximum(np.minimum.outer(true[1:], ours[1:]) - np.maximum.outer(true[:-1], ours[:-1]), 0)
    return np.diff(true) @ (shared / (np.add.outer(np.diff(true), np.diff(ours)) - shared)).max(axis=1) / n


def _folder(variable: str) -> Path:
    if variable not in os.environ:
        raise SystemExit(f"Set {variable} to the folder of that benchmark's clone; see docs/appendix/regimes.md.")
    return Path(os.environ[variable])


def read_skab() -> list[Labelled]:
    paths = sorted(path for path in _folder("STUDY_SKAB").glob("data/*/*.csv") if path.stem.isdigit())
    frames = [pd.read_csv(path, sep=";", index_col=0) for path in paths]
    return [(frame.iloc[:, :8].to_numpy(), [np.flatnonzero(frame.changepoint).tolist()]) for frame in frames]


def read_tssb() -> list[Labelled]:
    folder = _folder("STUDY_TSSB") / "tssb" / "datasets"
    lines = [line.split(",") for line in sorted((folder / "desc.txt").read_text().split())]
    return [(np.loadtxt(folder / f"{name}.txt")[:, None], [list(map(int, rows))]) for name, _, *rows in lines]


def read_tcpd() -> list[Labelled]:
    folder = _folder("STUDY_TCPD")
    labels = json.loads((folder / "annotations.json").read_text())
    files = [json.loads(path.read_text()) for path in sorted(folder.glob("datasets/*/*.json"))]
    return [
        (np.array([series["raw"] for series in file["series"]], float).T, list(labels[file["name"]].values()))
        for file in files
    ]


def with_explain(x: Floats) -> list[int]:
    return cs.explain(x, rng=1).regimes["start"].tolist()[1:]


def for_peer(search: Callable[..., Sequence[int]], *settings: float) -> Method:
    """The peers get standardised columns without gaps, thinned to at most PEER_ROWS rows."""

    def method(x: Floats) -> list[int]:
        stride = -(-len(x) // PEER_ROWS)
        filled = pd.DataFrame(x).interpolate(limit_direction="both").to_numpy()[::stride]
        scaled = (filled - filled.mean(axis=0)) / np.maximum(filled.std(axis=0), 1e-12)
        return [stride * int(row) for row in search(np.ascontiguousarray(scaled), *settings)]

    return method


def with_ruptures(x: Floats, penalty: float) -> Sequence[int]:
    import ruptures

    search = ruptures.KernelCPD(kernel="rbf", min_size=4, params={"gamma": 1 / x.shape[1]})
    return search.fit(x).predict(pen=penalty * np.log(len(x)) / 8)[:-1]


def with_skchange(x: Floats, penalty: float) -> Sequence[int]:
    from skchange.detectors import SeededBinarySegmentation
    from skchange.interval_scorers import MultivariateGaussianScore

    n, d = x.shape
    search = SeededBinarySegmentation(
        MultivariateGaussianScore(apply_bartlett_correction=False),
        penalty=penalty * d * np.log(n),
        min_subinterval_length=max(4, 3 * d, n // 50),
        max_interval_length=n,
    )
    return search.fit(x).predict(x)


def with_changeforest(x: Floats) -> Sequence[int]:
    from changeforest import Control, changeforest

    control = Control(minimal_relative_segment_length=0.05, random_forest_n_estimators=50, random_forest_n_jobs=1)
    return changeforest(x, "random_forest", "bs", control).split_points()


def mean_covering(method: Method, cases: Sequence[Labelled]) -> float:
    def score(x: Floats, labellers: list[list[int]]) -> float:
        found = method(x)
        return float(np.mean([covering(labels, found, len(x)) for labels in labellers]))

    return float(np.mean([score(*case) for case in cases]))


def benchmarks(runs: int) -> None:
    """Every other series, from the first, is for tuning. `runs` caps the number of series in a cell."""
    skab, tssb = read_skab(), read_tssb()
    tuning = [skab[::2][:runs], tssb[::2][:runs]]
    published = [skab[1::2][:runs], tssb[1::2][:runs], read_tcpd()[:runs]]
    methods: dict[str, Method] = {"copulashift": with_explain, "without its tested breaks": find_regimes}
    for name, search in (("ruptures", with_ruptures), ("skchange", with_skchange)):
        scores = {p: sum(mean_covering(for_peer(search, p), half) for half in tuning) for p in PEER_PENALTIES}
        best = max(scores, key=scores.__getitem__)
        methods[f"{name}, c = {best}"] = for_peer(search, best)
    methods |= {"changeforest": for_peer(with_changeforest), "Always one regime": lambda _: []}

    def row(name: str) -> list[str]:
        start = time.process_time()
        cells = [f"{mean_covering(methods[name], cases):.3f}" for cases in published]
        return [name, *cells, f"{time.process_time() - start:.1f}"]

    titles = [f"{name} ({len(cases)})" for name, cases in zip(("SKAB", "TSSB", "TCPD"), published, strict=True)]
    print_table(["Method", *titles, "Seconds"], map(row, methods))
    print_table(
        ["Tuning half", "SKAB", "TSSB"],
        [["copulashift", *(f"{mean_covering(with_explain, half):.3f}" for half in tuning)]],
    )


def one_regime(runs: int) -> None:
    """The percentage of samples with one regime."""
    kinds = STEADY | unchanged.FURTHER
    shapes = [(50, 1), (200, 1), (1000, 1), (200, 5), (1000, 5), (1000, 30)]

    def cell(kind: str, n: int, d: int) -> str:
        return percent(replicate(lambda rng: not find_regimes(kinds[kind](rng, n, d)), runs, f"regimes {kind} {n} {d}"))

    header = ["Rows x series", *(f"{n:,} x {d}" for n, d in shapes)]
    print_table(header, ([kind, *(cell(kind, *shape) for shape in shapes)] for kind in kinds))


def speed(runs: int) -> None:
    """Median processor time, on normal rows whose volatility doubles after a third."""

    def milliseconds(n: int, d: int) -> str:
        def once(rng: np.random.Generator) -> float:
            x = unchanged.independent(rng, n, d)
            x[n // 3 :] *= 2
            start = time.process_time()
            find_regimes(x)
            return time.process_time() - start

        return f"{1000 * np.median(replicate(once, runs, 'regimes speed')):,.1f}"

    shapes = [(1000, 1), (1000, 30), (3500, 100), (1000, 1000), (250_000, 10), (1_000_000, 1)]
    header = ["Rows x series", *(f"{n:,} x {d:,}" for n, d in shapes)]
    print_table(header, [["Milliseconds", *(milliseconds(*shape) for shape in shapes)]])


if __name__ == "__main__":
    main(benchmarks, one_regime, speed, runs=300)
