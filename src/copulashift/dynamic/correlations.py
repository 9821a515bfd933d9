"""The correlation matrix of each day. Only the latest is kept; whole paths come from products with blocks of rows.

In a plain DCC (Engle 2002) every correlation follows the last few dozen rows. That suits the common factor, but with many
series the rest is mostly noise. So the loadings on that factor follow the DCC, and what the factor leaves is a blend of the
DCC and a much slower one. With two series, or a `fast_share` of 1, this is the plain DCC.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .. import _kernels, _parallel
from .._types import Floats
from ..copulas import student
from ..margins.gaps import to_correlation

SLOW = (0.003, 0.99)  # a and b; set on the Dow and US sector files of studies/dynamic_risk.py
_ROWS_PER_BLOCK = 128
_ENTRIES_FOR_SHARE, _FEWEST_DAYS = 200_000, 2  # `fast_share` is fitted to so many matrices' entries, and days at least
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class Dcc:
    """The recursion Q <- S + a (z z' - S) + b (Q - S), where S is the `target`, and its next `matrix`."""

    a: float
    b: float
    target: Floats
    matrix: Floats

    def after(self, rows: Floats) -> Self:
        kept, pull = self.shares(len(rows))
        weighted = rows * np.sqrt(self.news_weights(len(rows)))[:, None]
        matrix = weighted.T @ weighted
        matrix += kept * self.matrix
        matrix += pull * self.target
        return replace(self, matrix=matrix)

    def shares(self, steps: int | Floats) -> tuple[Floats, Floats]:
        """The weights of the present matrix and of the target, so many rows later."""
        kept = np.power(self.b, steps)
        return kept, (1 - kept) * (1 - self.a / (1 - self.b))

    def news_weights(self, n_rows: int) -> Floats:
        """The weights of the last rows, oldest first."""
        return self.a * self.b ** np.arange(n_rows - 1.0, -1, -1)

    def products(self, rows: Floats) -> Callable[[Floats], Floats]:
        """Return a function that multiplies a vector for each of `rows` by the correlations before that row."""
        steps = np.arange(len(rows), dtype=np.float64)[:, None]
        kept, pull = self.shares(steps)
        news = np.append(self.news_weights(len(rows))[::-1], 0)[(steps - steps.T - 1).clip(-1).astype(np.intp)]
        scales = 1 / np.sqrt(kept * self.matrix.diagonal() + pull + news @ rows**2)

        def times(vectors: Floats) -> Floats:
            x = vectors * scales
            return scales * (kept * (x @ self.matrix) + pull * (x @ self.target) + (news * (x @ rows.T)) @ rows)

        return times

    def every(self, step: int, rows: Floats) -> Floats:
        """The matrices after `step` rows, twice as many, and so on. It must divide the number of rows."""
        kept, pull = self.shares(step)
        blocks = rows.reshape(-1, step, rows.shape[1]) * np.sqrt(self.news_weights(step))[:, None]
        matrices = blocks.transpose(0, 2, 1) @ blocks + pull * self.target
        matrices[0] += kept * self.matrix
        _kernels.decaying_sums(matrices.reshape(len(matrices), -1), np.full(self.target.size, kept))
        return matrices


@dataclass(frozen=True)
class Correlations:
    """The state before the next row. `factor` has the series' weights in the common factor."""

    fast: Dcc
    slow: Dcc
    factor: Floats
    fast_share: float

    @classmethod
    def fitted(cls, a: float, b: float, df: float, target: Floats, rows: Floats) -> "Correlations":
        """The state before `rows`, with the `fast_share` that is most likely on evenly spaced days among them."""
        factor = np.linalg.eigh(target)[1][:, -1].copy()
        start = cls(Dcc(a, b, target, target), Dcc(*SLOW, target, target), factor, 1.0)
        step = math.ceil((len(rows) - 1) / max(_ENTRIES_FOR_SHARE // target.size, _FEWEST_DAYS))
        days = rows[step::step]
        fast, slow = (to_correlation(dcc.every(step, rows[: step * len(days)])) for dcc in (start.fast, start.slow))
        low, middle, high = (_loss(_joined(fast, slow, factor, share), days, df) for share in (0.0, 0.5, 1.0))
        curvature = low - 2 * middle + high
        vertex = 0.5 + (low - high) / (4 * curvature) if curvature > 0 else float(high < low)
        return replace(start, fast_share=min(max(vertex, 0.0), 1.0))

    @functools.cached_property
    def matrix(self) -> Floats:
        return _joined(to_correlation(self.fast.matrix), to_correlation(self.slow.matrix), self.factor, self.fast_share)

    def restarted(self) -> Self:
        """The state before the first row."""
        fast, slow = (replace(dcc, matrix=dcc.target) for dcc in (self.fast, self.slow))
        return replace(self, fast=fast, slow=slow)

    def after(self, rows: Floats) -> Self:
        return replace(self, fast=self.fast.after(rows), slow=self.slow.after(rows))

    def variances(self, rows: Floats, weights: Floats) -> tuple[Floats, Self]:
        """For each row, w' R w with its own weights and the correlations before it; and the state after them all."""
        state = self
        parts = [np.empty(0)]
        for block in _parallel.chunks(len(rows), _ROWS_PER_BLOCK):
            parts.append(state._block_variances(rows[block], weights[block]))
            state = state.after(rows[block])
        return np.concatenate(parts), state

    def _block_variances(self, rows: Floats, weights: Floats) -> Floats:
        fast, slow = self.fast.products(rows), self.slow.products(rows)
        share = self.fast_share
        with_factor = fast(self.factor)
        loadings = _loadings(with_factor, self.factor)
        replaced = _loadings(share * with_factor + (1 - share) * slow(self.factor), self.factor)
        scaled = weights * _rescaling(loadings, replaced)
        blend = (scaled * (share * fast(scaled) + (1 - share) * slow(scaled))).sum(axis=1)
        return (weights * loadings).sum(axis=1) ** 2 + blend - (scaled * replaced).sum(axis=1) ** 2


def _loadings(covariances: Floats, factor: Floats) -> Floats:
    """The series' correlations with the factor, from their covariances with it."""
    return covariances / np.sqrt(covariances @ factor)[..., None]


def _rescaling(loadings: Floats, replaced: Floats) -> Floats:
    """What keeps each variance at 1 when `loadings` take the place of others."""
    return np.sqrt(np.maximum(1 - loadings**2, _LEAST_VARIANCE) / np.maximum(1 - replaced**2, _LEAST_VARIANCE))


def _joined(fast: Floats, slow: Floats, factor: Floats, share: float) -> Floats:
    """The blend of two correlation matrices, or of two stacks of them, with the loadings of the first."""

    def outer(vectors: Floats) -> Floats:
        return vectors[..., :, None] * vectors[..., None, :]

    blend = share * fast + (1 - share) * slow
    loadings, replaced = _loadings(fast @ factor, factor), _loadings(blend @ factor, factor)
    matrices = outer(loadings) + outer(_rescaling(loadings, replaced)) * (blend - outer(replaced))
    matrices[..., np.eye(len(factor), dtype=bool)] = 1
    return matrices


def _loss(matrices: Floats, rows: Floats, df: float) -> float:
    """Minus the log-likelihood of each row under its matrix, up to a constant."""
    forms = (rows * np.linalg.solve(matrices, rows[..., None])[..., 0]).sum(axis=1) / (1 - 2 / df)
    return float(np.linalg.slogdet(matrices)[1].sum() / 2 - student.log_kernel(df, rows.shape[1], forms).sum())
