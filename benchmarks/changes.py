"""The retrospective tests beside npcp and npcopTest, their growth, and their share of the machine's peak rate."""

from collections.abc import Callable, Iterator

import numpy as np

import copulashift as cs
from copulashift import _kernels, _parallel
from copulashift._types import Floats
from copulashift.changes.engines import process_cusums
from copulashift.changes.engines.copula import CopulaCusum
from copulashift.changes.engines.scores import Scores
from copulashift.empirical.multipliers import Multipliers, aligned, times
from copulashift.empirical.ranks import column_ranks
from copulashift.empirical.sequential import Sides
from parity.calls import Call
from parity.data import normal

from .timing import Race, duration, in_new_process, main, print_table, processor_seconds, run_races, seconds


def calls(sample: Callable[[int, int], Floats]) -> Iterator[tuple[str, Call]]:
    yield "cpCopula seq, n = 500, d = 2, b = 1", Call("npcp::cpCopula", sample(500, 2), b=1)
    yield "cpCopula nonseq, n = 1000, b = 1", Call("npcp::cpCopula", sample(1000, 2), method="nonseq", b=1)
    yield "cpDist, n = 1000, d = 2, b = 1", Call("npcp::cpDist", sample(1000, 2), b=1)
    yield "cpTau, n = 300", Call("npcp::cpTau", sample(300, 2))
    yield "cpRho, n = 1000, d = 3", Call("npcp::cpRho", sample(1000, 3))
    yield "cpAutocop, n = 1000", Call("npcp::cpAutocop", sample(1000, 1))
    yield "bOptEmpProc, n = 1000, d = 3", Call("npcp::bOptEmpProc", sample(1000, 3))


def untied(n: int, d: int) -> Floats:
    return normal(1, n, d, common=0.5)


def races() -> Iterator[Race]:
    yield from (Race(*entry) for entry in calls(untied))
    x = untied(505, 2)
    yield Race(
        "npcopTest, n = 505, one marginal break",
        Call("npcopTest::CopTestdm", x, b=202 / 505),
        lambda: cs.copula_test(x, margin_breaks=202, n_resamples=1000),
    )


def beside_r() -> None:
    run_races(races())


def ties() -> None:
    def tied(n: int, d: int) -> Floats:
        x = untied(n, d)
        x[5::100] = x[6::100]
        return x

    pairs = zip(calls(untied), calls(tied), strict=True)
    times = (
        (work, processor_seconds(plain.in_python), processor_seconds(other.in_python))
        for (work, plain), (_, other) in pairs
    )
    print_table(
        ["Work", "Time with 1% of rows tied, over that without"], ([work, f"{b / a:.2f}"] for work, a, b in times)
    )


def short_and_long(name: str, d: int) -> tuple[float, float]:
    """The times of 100,000 rows, before and after a million, and of that million."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((10**6, d)) + rng.standard_normal((10**6, 1))
    points = rng.random((25, d))
    options = {"u": points} if name == "sequential_copula_process" else {"rng": 1}

    def timed(n: int) -> float:
        return seconds(lambda: getattr(cs, name)(x[:n], **options), n / 250_000, 1)

    timed(2000)
    first, long, second = timed(10**5), timed(10**6), timed(10**5)
    return (first + second) / 2, long


def long_samples() -> None:
    def row(name: str, d: int) -> list[object]:
        (short, long), memory = in_new_process(short_and_long, name, d)
        return [f"`{name}`", d, duration(short), duration(long), f"{long / short:.1f}", f"{memory:,.0f} MB"]

    names = "copula_test", "distribution_test", "kendall_test", "spearman_test", "sequential_copula_process"
    cases = [(name, d) for name in names for d in (2, 3)]
    cases += [(f"{name}_test", 1) for name in ("autocopula", "distribution", "mean", "variance")]
    header = ["Call", "Series", "100,000 rows", "1,000,000 rows", "Ratio", "Peak memory"]
    print_table(header, (row(*case) for case in [*cases, ("covariance_test", 2)]))


def hot_loops() -> None:
    """An operation is one lane's addition, multiplication, maximum or comparison. A multiply-add counts as one."""
    n = 1000
    count = 1024
    rng = np.random.default_rng(1)
    x = rng.standard_normal((n, 2))
    cusum = CopulaCusum([Sides.of(column_ranks(x))])
    scores = Scores.of_distribution(x)
    multipliers = Multipliers.drawn(n, count, 1, rng)
    side = cusum.scores.side()
    floats = multipliers.in_floats()
    features = rng.random((48, n), np.float32)
    totals = times(features, floats)
    squares = aligned(floats.shape[1:], 0, np.float32)
    whole = n * n * count
    edges = np.arange(n + 1)

    def norms(xi: Floats) -> Floats:
        return process_cusums.replicate_norms(scores, xi, lambda squares, _: squares[0], with_peaks=True)

    def projected() -> None:
        for xi, total in zip(floats, totals, strict=True):
            _kernels.process_norms(features, None, xi, total, None, squares, None)

    loops: list[tuple[str, type, float, Callable[[], object]]] = [
        ("Sequential copula bootstrap", np.float64, 21 * whole, lambda: cusum.sequential(multipliers)),
        ("Sequential copula bootstrap", np.float32, 21 * whole, lambda: cusum.sequential(multipliers, 9.0)),
        ("Distribution test's replicates", np.float64, 4 * whole, lambda: multipliers.by_batch(norms)),
        ("Distribution test's replicates", np.float32, 4 * whole, lambda: multipliers.by_batch(norms, single=True)),
        ("Replicates by the Gram matrix", np.float64, whole + n**3 / 2, lambda: cusum.nonsequential(multipliers)),
        ("Projected replicates, the loop alone", np.float32, 3 * features.size * count, projected),
        ("Scores for the projection", np.float32, 33 * n * 64, lambda: side.block_sums(cusum.rows[:64], edges)),
        ("Path of the copula test", np.float32, 48 * n * n, cusum.path),
    ]

    def row(name: str, kind: type, operations: float, work: Callable[[], object]) -> list[str]:
        square = rng.random((1000, 1000)).astype(kind)
        with _parallel.one_thread():
            peak, rate = 1000**3 / seconds(lambda: square @ square, 0.5), operations / seconds(work)
        return [name, str(8 * square.itemsize), f"{rate / 1e9:.1f}", f"{peak / 1e9:.1f}", f"{rate / peak:.0%}"]

    print_table(
        ["Loop", "Bits", "Operations in a nanosecond", "Matrix product's", "Share"], (row(*loop) for loop in loops)
    )


if __name__ == "__main__":
    main(beside_r, ties, long_samples, hot_loops)
