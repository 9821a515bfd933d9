"""Choosing a family by its semi-correlations (Verhoijsen, 2024, section 3.5)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .. import _options, _parallel, _plotting
from .._results import Result
from .._table import Table, as_table, counted
from .._types import Data, Floats, Seed
from .._warnings import warn_of
from ..copulas import CopulaFit, Scree, scree
from ..copulas.association import lower_correlations, normal_scores
from ..copulas.families import ONE_PARAMETER, build_model, full_name, options_of
from ..copulas.fitting import fit_model
from .links import Link
from .residual import Decomposition, ResidualFactorCopula, simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAMILIES = ("reflected-gumbel", "clayton", "frank", "normal", "t")
MIN_SERIES_FOR_FACTORS = 10
MAX_SERIES_COMPARED = 100
DEFAULT_DRAWS = 50_000
MAX_VALUES_DRAWN = 100_000_000
_ADVISED_SERIES = 50


@dataclass(frozen=True, eq=False, repr=False)
class FamilyComparison(Result):
    """Several families fitted to the same data and ranked by their tails, as `compare_families` returns them.

    A semi-correlation is the correlation of two series' normal scores over the rows where both are low, or both high.

    Attributes
    ----------
    family : str
        The family with the smallest sum of `lower_error` and `upper_error`.
    n_factors : int
        The number of Gaussian factors, or 0 for plain copulas.
    table : DataFrame
        A row for each family, best first: ``theta`` and ``tau`` of its link, or ``aic`` of a plain copula; then for
        each tail the mean over pairs of the model's semi-correlation less the data's (``lower_bias``, ``upper_bias``),
        and of its absolute value (``lower_error``, ``upper_error``).
    lower, upper : float
        The data's mean semi-correlations.
    scree : Scree
        The eigenvalues of the correlation matrix, which suggest the number of factors.
    model : ResidualFactorCopula or CopulaFit
        The fit of `family`.
    notes : tuple of str
        What to know first, such as that a factor model was not identified and a simpler one took its place.

    Examples
    --------
    >>> x = cs.ClaytonCopula(2, dim=3).sample(400, rng=1)
    >>> comparison = cs.compare_families(x, families=["clayton", "frank"], n_draws=2000, rng=1)
    >>> list(comparison.table.index), comparison.lower > comparison.upper
    (['clayton', 'frank'], True)
    """

    family: str
    n_factors: int
    table: pd.DataFrame
    lower: float
    upper: float
    scree: Scree
    model: ResidualFactorCopula | CopulaFit
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def summary(self) -> str:
        return "\n".join(
            [
                *self.notes,
                self.scree.summary(),
                f"\nMean semi-correlations of the data: {self.lower:.3f} in the lower tail, {self.upper:.3f} in the upper.",
                f"The {self.family} family is nearest. Model less data, over pairs of series:",
                self.table.to_string(float_format="{:.3f}".format),
                f"\n{self.model.summary()}",
            ]
        )

    def _headline(self) -> str:
        verdict = f"Of the families tried, {self.family} comes nearest to the dependence in the tails of the data."
        return " ".join([*self.notes, verdict])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each family's mean absolute error in the semi-correlations."""
        ax = _plotting.axes(ax)
        places = np.arange(len(self.table))
        ax.bar(places - 0.2, self.table["lower_error"], 0.4, color=_plotting.LINE, label="lower tail")
        ax.bar(places + 0.2, self.table["upper_error"], 0.4, color=_plotting.FAINT, label="upper tail")
        ax.set_xticks(places, list(self.table.index))
        ax.set(title="Semi-correlations of each family against the data's", ylabel="mean absolute error")
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        return ax


def compare_families(
    x: Data,
    *,
    n_factors: int | None = None,
    families: Sequence[str] = FAMILIES,
    df: float | None = None,
    n_draws: int = DEFAULT_DRAWS,
    rng: Seed = None,
) -> FamilyComparison:
    """Find the copula family whose dependence in the tails is nearest to that of the data.

    Each family is fitted and simulated, and its semi-correlations are compared with the data's (Verhoijsen 2024,
    section 3.5). A semi-correlation is the correlation of two series' normal scores over the rows where both are low,
    or both high.

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, n_series)
        Independent rows, such as the residuals of `filter_margins`.
    n_factors : int, optional
        The Gaussian factors of `fit_residual_factor_copula`, or 0 for the plain copulas of `fit_copula`. The default
        is 0 below 10 series, and otherwise one less than `scree` suggests, but at least 1. If the data do not
        identify that model, the default is lowered until they do; to 0 only for up to 100 series.
    families : sequence of str, default ("reflected-gumbel", "clayton", "frank", "normal", "t")
        The families to try. ``"gumbel"`` and ``"reflected-clayton"`` are allowed too. Any other family of
        `fit_copula` serves as a plain copula, and makes 0 the default of `n_factors`.
    df : float, optional
        The degrees of freedom of the t family. By default a link has 4, and a plain copula's are estimated.
    n_draws : int, default 50,000
        The rows simulated from each model. Beyond 100 series, the pairs among 100 random ones are compared.
        Rows times simulated series may not exceed 100 million.
    rng : int or numpy.random.Generator, optional
        The source of randomness. A seed gives one answer at any thread count.

    Returns
    -------
    FamilyComparison
        The best `family`, its fitted `model`, and a `table` of every family's errors.

    References
    ----------
    .. [1] Verhoijsen (2024). Fast inference for high-dimensional one-factor copula models and methods for multivariate
       change-point detection with applications to stock market data. PhD thesis, Université de Pau et des Pays de
       l'Adour and University of Melbourne.
    .. [2] Verhoijsen and Krupskiy (2022). Fast inference methods for high-dimensional factor copulas. Dependence
       Modeling 10, 270-289.

    Examples
    --------
    >>> x = cs.ClaytonCopula(2, dim=3).sample(400, rng=1)
    >>> comparison = cs.compare_families(x, families=["clayton", "frank"], n_draws=2000, rng=1)
    >>> comparison.family
    'clayton'
    """
    result = compare(as_table(x, min_rows=30, min_columns=2, ordered=False), n_factors, families, df, n_draws, rng)
    warn_of(result.model.notes)
    return result


def compare(
    table: Table, n_factors: int | None, families: Sequence[str], df: float | None, n_draws: int, rng: Seed
) -> FamilyComparison:
    """`compare_families` on a checked table. Warnings appear in the model's notes alone."""
    names = list(dict.fromkeys(map(full_name, [families] if isinstance(families, str) else families)))
    if plain := [name for name in names if name not in ONE_PARAMETER]:
        if n_factors:
            raise ValueError(f"A factor model has no {plain[0]} link. Use n_factors=0 (--factors 0) for plain copulas.")
        n_factors = 0
    if not names:
        raise ValueError(f"`families` is empty. Give some of {', '.join(FAMILIES)}.")
    n_draws = _options.integer(n_draws, "n_draws", 1000)
    generator = _options.generator(rng)
    d = table.n_columns
    spectrum = scree(table)
    parts = None
    notes: list[str] = []
    if n_factors is None:
        parts, notes = _identified(table, 0 if d < MIN_SERIES_FOR_FACTORS else max(1, spectrum.n_factors - 1))
        n_factors = parts.moments.loadings.shape[1] if parts else 0
    n_factors = _options.integer(n_factors, "n_factors", 0)
    width = min(d, MAX_SERIES_COMPARED) if n_factors else d
    if n_draws > (most := max(DEFAULT_DRAWS, MAX_VALUES_DRAWN // width)):
        raise ValueError(
            f"`n_draws` is {n_draws:,}, but the limit for {d} series is {most:,}, since the draws are held in memory. "
            f"Use fewer: the default is {DEFAULT_DRAWS:,}."
        )
    if n_factors and not parts:
        parts = Decomposition(table, n_factors)
    if parts and not parts.identified:
        notes.append(
            f"With {counted(n_factors, 'Gaussian factor')} the model is not identified on these data, so do not rely on "
            "it. Use fewer factors, or n_factors=0 (--factors 0) for plain copulas."
        )

    chosen = np.sort(generator.permutation(d)[:MAX_SERIES_COMPARED])
    observed = _both_tails(normal_scores(table.values[:, chosen]))
    seed = int(generator.integers(2**63))
    fits: dict[str, Any] = {}
    rows = {}
    with _parallel.progress(len(names), "Comparing families") as advance:
        for name in names:
            stream = np.random.default_rng(seed)  # common draws sharpen the comparison
            if parts:
                fit = fits[name] = parts.with_link(Link.named(name, 4.0 if df is None else df))
                row = {"theta": fit.theta, "tau": fit.tau}
                draws = simulate(parts.moments.loadings[chosen], fit.link, n_draws, stream)[0]
            else:
                model = build_model(name, table, None, df if "df" in options_of(name) else None, True)
                fits[name] = fit_model(table, name, model, "mpl", None, True)
                row = {"aic": fits[name].aic}
                draws = special.ndtri(fits[name].sample(n_draws, rng=stream)[:, chosen])
            differences = _both_tails(draws) - observed
            figures = [*_means(differences), *_means(np.abs(differences))]
            rows[name] = row | dict(
                zip(("lower_bias", "upper_bias", "lower_error", "upper_error"), figures, strict=True)
            )
            advance()

    order = sorted(rows, key=lambda name: rows[name]["lower_error"] + rows[name]["upper_error"])
    lower, upper = _means(observed)
    frame = pd.DataFrame([rows[name] for name in order], pd.Index(order))
    return FamilyComparison(order[0], n_factors, frame, lower, upper, spectrum, fits[order[0]], notes=tuple(notes))


def _identified(table: Table, suggested: int) -> tuple[Decomposition | None, list[str]]:
    """The model with the most factors, up to `suggested`, that the data identify; or None for plain copulas."""
    first = parts = Decomposition(table, suggested) if suggested else None
    count = suggested
    while parts and not parts.identified:
        count -= 1
        parts = Decomposition(table, count) if count else None
    if not count and suggested and table.n_columns > min(MAX_SERIES_COMPARED, table.n_rows / 2):
        return first, []
    if count == suggested:
        advice = (
            f"The residual factor is estimated roughly from {table.n_columns} series, since that takes about "
            f"{_ADVISED_SERIES}. Plain copulas may come nearer: try n_factors=0 (--factors 0)."
        )
        return parts, [advice] if parts and table.n_columns < _ADVISED_SERIES else []
    return parts, [
        f"The model with {counted(suggested, 'Gaussian factor')} and a residual factor is not identified on these "
        f"{table.n_columns} series, so {f'one with {count} is' if count else 'plain copulas are'} fitted instead."
    ]


def _both_tails(scores: Floats) -> Floats:
    pairs = np.triu_indices(scores.shape[1], 1)
    return np.array([lower_correlations(scores)[pairs], lower_correlations(-scores)[pairs]])


def _means(tails: Floats) -> list[float]:
    if np.isnan(tails).all(axis=1).any():
        raise ValueError(
            "No pair of series varies over three rows where both are low, or both are high, so there are no "
            "semi-correlations. Change the sign of a series that mirrors another, and drop any with few values."
        )
    return np.nanmean(tails, axis=1).tolist()
