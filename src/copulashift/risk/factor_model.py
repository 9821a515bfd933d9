"""Forecasts from a factor copula that restarts at its breaks (Manner, Stark and Wied 2020, section 5.2)."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _parallel
from .._types import Floats, Ints
from ..factor.linear.distance import FactorDistance
from ..factor.linear.ranked import Ranked
from ..factor.linear.simulation import Latent
from ..margins.garch.rolling import RollingMargins
from ..monitors.factor_breaks import FactorBreaks
from .smoothing import smoothed_quantiles

_VALUES_AT_ONCE = 50_000

Rows = tuple[int, int]


class FactorModel:
    """Draws of the standardised residuals of all series. Those for a row depend on earlier rows alone."""

    def __init__(self, distance: FactorDistance, margins: RollingMargins, n_draws: int, seed: int) -> None:
        self._distance = distance
        self._margins = margins
        self._n_draws = n_draws
        self._seed = seed
        self._priorities = np.random.default_rng([seed, 0]).random(margins.residuals.shape)

    def estimate(self, start: int, stop: int) -> Floats:
        """The copula's parameters on these rows."""
        residuals = self._margins.revised_residuals(stop)[start:]
        return self._distance.fit(Ranked.of(residuals, self._distance.model, self._priorities[start:stop]).moments())

    def forecasts(self, found: FactorBreaks, refit_every: int, weights: Floats, levels: Sequence[float]) -> Floats:
        """By model (restarted, then expanding), level and row: the value-at-risk and the expected shortfall."""
        rows = range(found.learn_size, found.n_obs + 1)
        counts = [round(level * self._n_draws) for level in levels]

        def latest_fit(row: int) -> int:
            return max(row - (row - rows.start) % refit_every, self._margins.fitted_at(row))

        def between_fits(block: list[int]) -> list[list[Floats]]:
            latest = latest_fit(block[0])
            fits = {row: (_since_break(found, row, latest), (0, latest)) for row in block}
            risks: dict[tuple[int, Rows], Floats] = {}
            for fitted, draws in self._simulations({fitted for pair in fits.values() for fitted in pair}):
                served = [row for row in block if fitted in fits[row]]
                for part in _parallel.chunks(len(served), _VALUES_AT_ONCE / self._n_draws):
                    for row, own in zip(served[part], self._risks(served[part], draws, weights, counts), strict=True):
                        risks[row, fitted] = own
            return [[risks[row, fitted] for fitted in fits[row]] for row in block]

        blocks = [list(block) for _, block in itertools.groupby(rows, latest_fit)]
        return np.concatenate(_parallel.run(between_fits, blocks, "Forecasting")).transpose(1, 2, 0, 3)

    def _risks(self, rows: list[int], draws: Floats, weights: Floats, counts: list[int]) -> Floats:
        """Rows x counts x both measures beyond that count of draws. No row's rounding depends on the others."""
        returns = np.matmul((weights * self._margins.volatilities[rows])[:, None], draws)[:, 0]
        returns.partition(max(counts))
        worst = np.sort(returns[:, : max(counts) + 1])
        means = np.array([weights @ self._margins.means[row] for row in rows])
        measures = [[(worst[:, k - 1] + worst[:, k]) / 2, worst[:, :k].sum(axis=1) / k] for k in counts]
        return np.asarray(-means - measures).transpose(2, 0, 1)

    def _simulations(self, fits: set[Rows]) -> Iterator[tuple[Rows, Floats]]:
        for stop in sorted({stop for _, stop in fits}):
            starts = [start for start, end in fits if end == stop]
            yield from zip(((start, stop) for start in starts), self._simulated(starts, stop), strict=True)

    def _simulated(self, starts: list[int], stop: int) -> Floats:
        """Fits x series x draws. Each series takes every one of its quantiles once, in the order of its latent values."""
        model, n = self._distance.model, self._n_draws
        latents = [Latent(model, self.estimate(start, stop), n, self._seed + stop) for start in starts]
        residuals = self._margins.revised_residuals(stop).T
        draws = np.empty((len(starts), len(residuals), n))
        for part in _parallel.chunks(len(residuals), _VALUES_AT_ONCE / n):
            columns = range(part.start, part.stop)
            quantiles = smoothed_quantiles(residuals[part], n)
            noise = latents[0].noise(columns)
            for latent, out in zip(latents, draws[:, part], strict=True):
                out.reshape(-1)[_flat_orders(latent.columns(columns, noise))] = quantiles
            _parallel.look()
        return draws


def _flat_orders(values: Floats) -> Ints:
    """The flat positions of each row's values in increasing order. This overwrites them.

    A position replaces its value's last bits, so that a plain sort does the work, several times as fast as argsort.
    That can swap only draws that agree to eight digits or more.
    """
    mask = (1 << values.size.bit_length()) - 1
    bits = values.view(np.int64)
    bits &= ~mask
    bits |= np.arange(values.size).reshape(values.shape)
    values.sort(axis=1)
    bits &= mask
    return bits


def _since_break(found: FactorBreaks, row: int, latest: int) -> Rows:
    """The rows that the copula for `row` is fitted to. `latest` is the time of the last regular fit."""
    known = [pair for pair in zip(found.locations, found.alarm_locations, strict=True) if pair[1] < row]
    if not known:
        return 0, latest
    location, alarm = known[-1]
    stop = max(latest, alarm + 1)
    return min(location, stop - found.learn_size), stop
