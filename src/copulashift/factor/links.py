"""The bivariate copulas that link series to a factor, and their fit when the factor is known."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .. import _kernels, _options, _parallel
from .._types import Floats
from ..copulas import Copula, NormalCopula, StudentCopula, student
from ..copulas.association import rank_positions
from ..copulas.families import ONE_PARAMETER, family_name
from ..copulas.log_scale import LINK_CODES
from ..copulas.models import ARCHIMEDEAN
from ..copulas.numerics import solve
from ..empirical.ranks import column_ranks

_VALUES_PER_CHUNK = 200_000
_NEAR_ZERO = 1e-6  # nearer to independence, the kernels' scores lose their digits

# Links reach a Kendall's tau of 0.95.
_RANGES = {"normal": (-0.997, 0.997), "clayton": (_NEAR_ZERO, 38.0), "gumbel": (1.0, 20.0), "frank": (-78.3, 78.3)}


@dataclass(frozen=True)
class Link:
    """A family with one free parameter, theta, which is the correlation of a normal or t copula."""

    family: str
    df: float = math.inf

    @classmethod
    def named(cls, family: Any, df: float) -> "Link":
        family = family_name(family, ONE_PARAMETER)
        df = _options.real(df, "df", 1, closed=True)
        return cls(family, df if family == "t" else math.inf)

    @property
    def base(self) -> str:
        return self.family.removeprefix("reflected-")

    @property
    def code(self) -> int:
        return LINK_CODES[self.base]

    @property
    def is_elliptical(self) -> bool:
        return self.family in ("normal", "t")

    @property
    def range(self) -> tuple[float, float]:
        return _RANGES["normal" if self.is_elliptical else self.base]

    def __str__(self) -> str:
        return f"t({self.df:g})" if self.family == "t" else self.family

    def copula(self, theta: float) -> Copula:
        if self.is_elliptical:
            return NormalCopula(theta) if self.family == "normal" else StudentCopula(theta, self.df)
        return ARCHIMEDEAN[self.base](theta, flip=self.base != self.family)

    def features(self, z: Floats) -> Floats:
        """The two features of csrc/kernels/links.h, along a new first axis, for uniforms with the normal scores `z`."""
        if self.is_elliptical:
            x = student.from_normal_scores(self.df, z)
            level = student.log_constant(self.df, 2) / 2 - student.log_constant(self.df, 1)
            return np.array([x, level - student.log_kernel(self.df, 1, x * x)])
        if self.family == "frank":
            return np.array([special.ndtr(z), z])
        x = -special.log_ndtr(z if self.base == self.family else -z)
        return np.array([x, np.log(x)])

    def guess(self, correlation: Floats) -> Floats:
        """Roughly the theta at which normal scores have this correlation."""
        tau = np.arcsin(np.clip(correlation, -0.99, 0.99)) * (2 / np.pi)
        if self.is_elliptical:
            return np.sin(np.pi / 2 * tau)
        guesses = {
            "clayton": 1.6 * tau,
            "gumbel": 1,
            "frank": tau * (9 - 5 * np.abs(tau)) * (1 - tau) / (1 - np.abs(tau)),
        }
        return np.clip(guesses[self.base] / (1 - tau), *self.range)

    def is_on_boundary(self, theta: float) -> bool:
        return bool(theta < self.range[0] + 1e-5 or theta > self.range[1] - 1e-5)


def away_from_zero(theta: Floats) -> Floats:
    return np.where(np.abs(theta) < _NEAR_ZERO, _NEAR_ZERO, theta)


class RankedSeries:
    """The ranks of some columns. Any function of them is a look-up in a table with twice as many entries as rows."""

    def __init__(self, values: Floats) -> None:
        positions, self.uniforms = rank_positions(values)
        self.positions = positions.T
        self.scores = special.ndtri(self.uniforms)

    def features(self, link: Link, columns: Any = slice(None)) -> Floats:
        """An array of series by two features by rows."""
        positions = self.positions[columns]
        features = np.empty((len(positions), 2, positions.shape[1]))
        for k, table in enumerate(link.features(self.scores)):
            features[:, k] = table[positions]
        return features


def uniform_ranks(column: Floats) -> Floats:
    return column_ranks(column[:, None])[:, 0] / (len(column) + 1)


def link_sums(link: Link, theta: Floats, series: Floats, factor: Floats) -> Floats:
    """Three rows with an entry for each series: its log-likelihood, its score, and the sum of its squared scores."""
    sums = np.empty((len(series), 3))
    theta = away_from_zero(theta)
    _parallel.run(
        lambda part: _kernels.link_sums(link.code, theta[part], link.df, series[part], factor, sums[part]),
        _parallel.chunks(len(series), _VALUES_PER_CHUNK / factor.shape[1]),
    )
    return sums.T


def fit_links(link: Link, series: Floats, latent: Floats, start: Floats) -> tuple[Floats, float]:
    """Maximise the likelihood of `series` given the uniform factor `latent`, and return theta and the maximum.

    All series share one theta if `start` has one entry.
    """
    factor = link.features(special.ndtri(latent))
    d = len(series)
    last: list[Floats] = []

    def falling_score(theta: Floats) -> tuple[Floats, Floats]:
        sums = link_sums(link, np.broadcast_to(theta, d), series, factor)
        values, scores, slopes = sums if len(theta) == d else sums.sum(axis=1, keepdims=True)
        if last:  # the squared scores estimate the slope only if the family is right, so a secant takes over
            with np.errstate(divide="ignore", invalid="ignore"):
                secant = (last[1] - scores) / (theta - last[0])
            slopes = np.where(secant > 0, secant, slopes)
        last[:] = theta, scores, values
        return -scores, slopes

    low, high = (np.full(len(start), end) for end in link.range)
    return solve(falling_score, low, high, start, rtol=1e-7, atol=1e-7), float(last[2].sum())


def linked_draws(copula: Copula, latent: Floats, uniforms: Floats) -> Floats:
    """Turn independent `uniforms`, a row for each value of `latent`, into series that `copula` links to it."""
    points = np.column_stack([np.repeat(latent, uniforms.shape[1]), uniforms.ravel()])
    return copula.conditional_ppf(points).reshape(uniforms.shape)
