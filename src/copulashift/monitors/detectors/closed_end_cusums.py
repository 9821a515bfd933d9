"""The five closed-end detectors of Kojadinovic and Verdier (2021), and their thresholds."""

from dataclasses import dataclass

import numpy as np

from ... import _kernels, _parallel
from ..._types import Floats, Ints
from ...empirical.distribution import count_below
from ...empirical.multipliers import Multipliers
from ...empirical.ranks import quantiles

DETECTORS = ("mean-cvm", "max-cvm", "max-ks", "cusum-cvm", "cusum-ks")  # in the order of csrc/kernels/closed_end.h
_TERMS_PER_CHUNK = 3e8


@dataclass(frozen=True)
class ClosedEndCusums:
    """Paths have a row for each detector. `as_npcp` rounds as R does, which decides between splits that tie."""

    m: int
    gamma: float
    delta: float
    as_npcp: bool = False

    def observed(self, rows: Floats, first: int) -> tuple[Floats, Ints]:
        """Return the paths after each of ``rows[first:]``, and the splits that maximise the CvM and KS criteria."""
        return self._paths(rows, len(rows) - first, title="Monitoring")

    def simulated(self, uniforms: Floats) -> Floats:
        """Return replicates x detectors x steps, for a row of independent uniforms each."""
        steps = uniforms.shape[1] - self.m
        return np.array(_parallel.run(lambda row: self._paths(row[:, None], steps)[0], list(uniforms), "Simulating"))

    def resampled(self, learn: Floats, horizon: int, multipliers: Multipliers) -> Floats:
        """Return replicates x detectors x steps, from the learning sample with time scaled down to fit in it."""
        m = len(learn)
        if m * m < horizon:
            raise ValueError(
                f"{m} learning rows cannot stand for a horizon of {horizon:,}: it may be {m * m:,} at most."
            )
        shrunk = ClosedEndCusums(m * m // horizon, self.gamma, self.delta)
        shares = count_below(learn, learn) / m

        def batch(xi: Floats) -> Floats:
            sequences = [np.ascontiguousarray(sequence) for group in xi for sequence in group.T]
            paths = _parallel.run(lambda s: shrunk._paths(learn, m - shrunk.m, shares, s)[0], sequences, "Resampling")
            return np.reshape(paths, (len(xi), -1, *paths[0].shape))

        return multipliers.by_batch(batch)

    def _paths(
        self, rows: Floats, steps: int, centre: Floats | None = None, xi: Floats | None = None, title: str | None = None
    ) -> tuple[Floats, Ints]:
        """The last `steps` values of the paths, in pieces for the threads."""
        n = len(rows)
        centre = np.zeros(n) if centre is None else centre
        xi = np.ones(n) if xi is None else xi

        def some(part: slice) -> tuple[Floats, Ints]:
            _parallel.look()
            stop = n - steps + part.stop
            paths = np.empty((len(DETECTORS), part.stop - part.start))
            splits = np.empty((2, part.stop - part.start), dtype=np.int64)
            sample = np.ascontiguousarray(rows[:stop].T)
            settings = self.m, self.gamma, self.delta, self.as_npcp
            _kernels.closed_end_paths(*settings, sample, centre[:stop], xi[:stop], paths, splits, _parallel.look)
            return paths, splits

        # Every piece compares the rows again, which costs as much as a step for each column.
        size = max(16, rows.shape[1], _TERMS_PER_CHUNK / (n * (n - self.m)))
        paths, splits = zip(*_parallel.run(some, _parallel.chunks(steps, size), title), strict=True)
        return np.hstack(paths), np.hstack(splits)


def path_seconds(m: int, n: int, d: int) -> float:
    """Roughly what one path from m to n rows takes on a 2 GHz processor."""
    return 0.5e-9 * ((n**3 - m**3) / 3 - m * (n * n - m * m) / 2 + n * n * d)


def threshold_path(replicates: Floats, steps: int, n_blocks: int, alpha: float, quantile_type: int = 7) -> Floats:
    """Return a step function over `steps` times whose blocks all have one conditional chance of a false alarm."""
    alive = np.ones(len(replicates), dtype=bool)
    levels = []
    for block in np.array_split(replicates, n_blocks, axis=1):
        peaks = block.max(axis=1)
        levels.append(quantiles(peaks[alive], [(1 - alpha) ** (1 / n_blocks)], quantile_type)[0])
        alive &= peaks <= levels[-1]
    return np.repeat(levels, [len(block) for block in np.array_split(np.arange(steps), n_blocks)])


class ClosedEndDetector:
    def __init__(self, learn: Floats, cusums: ClosedEndCusums, name: str) -> None:
        self._rows = learn
        self._cusums = cusums
        self._name = name

    def skip(self, rows: Floats) -> None:
        self._rows = np.concatenate([self._rows, rows])

    def advance(self, rows: Floats) -> tuple[Floats, Ints]:
        self.skip(rows)
        paths, splits = self._cusums.observed(self._rows, len(self._rows) - len(rows))
        return paths[DETECTORS.index(self._name)], splits[int(self._name.endswith("ks"))]
