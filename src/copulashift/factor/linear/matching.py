"""Matching a sample's moments by the model's, and the joint bootstrap of their difference."""

from dataclasses import dataclass

import numpy as np

from ... import _parallel
from ..._types import Floats, Int32s
from .integration import ROUGH, jacobian, model_moments
from .ranked import Ranked
from .simulation import Latent
from .specification import Specification

_CORRECTIONS = 6
_SETTLED = 0.02  # of sqrt(T) times the change in the weighted moments; their sampling error is near 1
_COUNTS_PER_BATCH = 2_000_000


@dataclass(frozen=True)
class Match:
    """An estimate, the model's moments at it, and the simulated rows behind them if there are any."""

    theta: Floats
    moments: Floats
    simulated: Ranked | None
    converged: bool


class Matcher:
    """Fits one model to one sample. `n_draws` rows are simulated for each date, and share its observed factors."""

    def __init__(
        self, model: Specification, data: Ranked, observed: Floats | None, n_draws: int | None, seed: int
    ) -> None:
        self._model = model
        self._data = data
        self._observed = observed
        self._n_draws = n_draws
        self._seed = seed
        self.target = data.moments()

    def fit(self, root: Floats, start: Floats | None = None) -> Match:
        """Minimise ``|root @ (sample moments - model moments)|``.

        Simulated moments are a step function, on which a search is slow and stalls. So the search runs on their smooth
        limit, which is then shifted by the simulation's error at the estimate, until the estimate settles.
        """
        starts = self._starts() if start is None else [start]
        _, theta, converged = min((self._search(self.target, root, start) for start in starts), key=lambda end: end[0])
        smooth = model_moments(self._model, theta, self._observed)
        if self._n_draws is None:
            return Match(theta, smooth, None, converged)
        for attempt in range(_CORRECTIONS + 1):
            simulated = self._simulate(theta, self._n_draws)
            moments = simulated.moments()
            if attempt == _CORRECTIONS:
                break
            _, moved, converged = self._search(self.target - moments + smooth, root, theta)
            after = model_moments(self._model, moved, self._observed)
            if np.linalg.norm(root @ (after - smooth)) * np.sqrt(self._data.n_rows) < _SETTLED * np.sqrt(len(theta)):
                break
            theta, smooth = moved, after
        return Match(theta, moments, simulated, converged)

    def covariance(self, match: Match, n_resamples: int, rng: np.random.Generator) -> Floats:
        """T times the covariance of sample less model moments. A resampled date brings its own simulated rows."""
        n = self._data.n_rows

        def differences(size: int) -> Floats:
            counts = np.array([np.bincount(rng.integers(n, size=n), minlength=n) for _ in range(size)], dtype=np.int32)
            sample = self._data.resampled(counts)
            advance()
            model = self._resampled_model(match, counts)
            advance()
            return sample - model

        batches = _parallel.chunks(n_resamples, max(1, _COUNTS_PER_BATCH // (16 * n)) * 16)
        with _parallel.progress([1, self._n_draws or 0] * len(batches), "Resampling") as advance:
            return n * np.cov(np.concatenate([differences(batch.stop - batch.start) for batch in batches]).T)

    def _resampled_model(self, match: Match, counts: Int32s) -> Floats:
        if match.simulated is not None:
            return match.simulated.resampled(counts)
        if self._observed is None:
            return match.moments
        return model_moments(self._model, match.theta, self._observed, counts / counts.shape[1])

    def _simulate(self, theta: Floats, n_draws: int) -> Ranked:
        observed = None if self._observed is None else np.repeat(self._observed, n_draws, axis=0)
        return Latent(self._model, theta, self._data.n_rows * n_draws, self._seed, observed).ranked()

    def _starts(self) -> list[Floats]:
        """With several factors the loss can have a minimum for each, so the first is started both strong and weak."""
        model = self._model
        is_loading = np.array(model.free_kinds) == "loading"
        is_first = np.isin(np.flatnonzero(model.is_free), model.index[:, 0 if model.options["factor"] else 3])
        if not (is_loading & ~is_first).any() or not is_first.any():
            return [model.start]
        return [model.start * np.where(is_loading & weak, 0.3, 1) for weak in (~is_first, is_first)]

    def _search(self, target: Floats, root: Floats, start: Floats) -> tuple[float, Floats, bool]:
        from scipy import optimize

        model = self._model
        observed = self._observed

        def residuals(theta: Floats) -> Floats:
            return root @ (model_moments(model, theta, observed) - target)

        def derivatives(theta: Floats) -> Floats:
            return root @ jacobian(model, theta, observed, ROUGH)

        found = optimize.least_squares(
            residuals,
            start,
            derivatives,
            bounds=tuple(model.bounds),
            x_scale=abs(model.units[model.is_free]),
            ftol=1e-4,
            xtol=1e-4,
            gtol=1e-9,
            max_nfev=200,
        )
        return found.cost, found.x, found.status > 0
