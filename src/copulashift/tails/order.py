"""The tail orders of one pair of series."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _options
from .._results import to_json
from .._table import counted
from .._types import Data, Seed
from .estimators import BLOCK_SIZE, THETA, maximal_order
from .intervals import STRETCHES, Interval, Uncertainty, uncertainties
from .result import TailResult, figure, shared_fields
from .sample import MIN_POINTS, Pair, checked_level, checked_pair

ORDERS = ("maximal", "diagonal")


@dataclass(frozen=True, eq=False, repr=False)
class TailOrder(TailResult):
    """How fast joint extremes become rare: an order of 1 is the strongest dependence, and 2 is independence.

    Attributes
    ----------
    maximal, diagonal : float
        The orders along the path of maximal dependence and along the diagonal. Neither is clipped to [1, 2].
        `diagonal` is NaN if the square holds fewer than 10 points.
    relative_difference : float
        ``maximal / diagonal - 1``.
    n_tail, n_diagonal : int
        The points in the rectangle, and in the square of side `q`.
    rectangle : (width, height)
        The rectangle of area ``q**2`` in the tail's corner that holds the most points.
    q, tail, uniform, alpha, block_size, blocks, theta
        As given.
    columns : tuple
    n_obs : int
    n_ties : int
        The values that repeat an earlier one in their column; with `uniform`, among the points with ``u v <= q**2``.
    notes : tuple of str
        Warnings of few tail points, or of many ties among them.
    """

    block_size: int
    blocks: str
    theta: float

    def confidence_interval(self, order: str = "maximal") -> Interval:
        """Return the ``1 - alpha`` interval of the ``"maximal"`` or the ``"diagonal"`` order.

        It allows for serial dependence and for the small-sample bias, and needs no seed. It is NaN if half
        of the rows can leave the tail empty. The first call repeats the estimate on 62 half-samples.
        """
        return self._uncertainties[_options.choice(order, "order", ORDERS)].interval

    def std_error(self, order: str = "maximal") -> float:
        """Return the standard error behind `confidence_interval`."""
        return self._uncertainties[_options.choice(order, "order", ORDERS)].std_error

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the intervals and the standard errors as valid JSON values."""
        methods = (self.confidence_interval, self.std_error)
        return super().to_dict() | {f.__name__: {order: to_json(f(order)) for order in ORDERS} for f in methods}

    def summary(self) -> str:
        def estimate(order: str) -> str:
            low, high = self.confidence_interval(order)
            span = f"{100 * (1 - self.alpha):g}% interval {low:.3f} to {high:.3f}" if high >= low else "no interval"
            return f"{order.capitalize()} order {figure(getattr(self, order))} ({span})"

        partitions = "all partitions" if self.blocks == "average" else "one random partition"
        lines = [
            f"Orders of {self._subject()}; 1 is the strongest dependence, and 2 is independence.",
            f"{estimate('maximal')}, from {self._rectangle_text()}.",
            f"{estimate('diagonal')}, from {counted(self.n_diagonal, 'row')} in the square.",
        ]
        if math.isfinite(self.relative_difference):
            lines.append(f"Relative difference {self.relative_difference:+.1%}.")
        lines.append(f"Blocks of {self.block_size} over {partitions}; intervals from {STRETCHES} stretches of time.")
        if self.n_ties:
            lines.append(f"Tied values: {self.n_ties:,}.")
        return "\n".join([*lines, *self.notes])

    def _headline(self) -> str:
        scale = "1 is the strongest dependence, and 2 is independence"
        return f"The maximal order of {self._subject()} is {figure(self.maximal)}; {scale}."

    @functools.cached_property
    def _uncertainties(self) -> dict[str, Uncertainty]:
        return uncertainties(self._corner, self.n_obs, self.q, self.block_size, self.theta, self.alpha)


class Estimator(NamedTuple):
    """The checked options of `tail_order` that hold for any pair and level."""

    block_size: int
    theta: float
    alpha: float
    shuffler: np.random.Generator | None = None

    @classmethod
    def checked(cls, block_size: int, theta: float, alpha: float) -> "Estimator":
        block_size, theta = (
            _options.integer(block_size, "block_size", 1),
            _options.real(theta, "theta", 0, 1, closed=True),
        )
        return cls(block_size, theta, _options.real(alpha, "alpha", 0, 1))

    def __call__(self, pair: Pair, q: float) -> TailOrder:
        points = pair.points(q, max(MIN_POINTS, self.block_size))
        maximal = maximal_order(points, self.block_size, self.theta, self.shuffler)
        return TailOrder(
            **shared_fields(pair, q, points, maximal, self.alpha),
            block_size=self.block_size,
            blocks="average" if self.shuffler is None else "random",
            theta=self.theta,
        )


def tail_order(
    x: Data,
    *,
    q: float = 0.05,
    block_size: int = BLOCK_SIZE,
    tail: str = "lower",
    uniform: bool = False,
    blocks: str = "average",
    theta: float = THETA,
    alpha: float = 0.05,
    rng: Seed = None,
) -> TailOrder:
    """Estimate the tail orders of maximal and of diagonal dependence (Sun 2022, chapters 2 and 3).

    The chance that both series are among their most extreme share t falls like ``t**diagonal``. Among all
    rectangles with that square's area, the chance of the likeliest falls like ``t**maximal``. The cost is O(n log n).

    Parameters
    ----------
    x : array_like or DataFrame of shape (n_obs, 2)
        Observations, oldest first.
    q : float, default 0.05
        The level: the points in a rectangle of area ``q**2`` are used, and 1 takes the whole square.
        `tail_order_path` helps to choose it.
    block_size : int, default 5
        The maximal order averages the minima of blocks of this many points.
    tail : {"lower", "upper"}, default "lower"
    uniform : bool, default False
        Take the columns as uniform on (0, 1) already. Otherwise they are ranked, and equal values get
        their highest rank.
    blocks : {"average", "random"}, default "average"
        The mean over all partitions into blocks, which needs no seed, or the thesis's one random partition.
    theta : float, default 1e-6
        ``(t**theta - 1) / theta`` stands for the logarithm of the distribution function; 0 is the logarithm itself.
    alpha : float, default 0.05
        The confidence intervals have the level ``1 - alpha``.
    rng : int or numpy.random.Generator, optional
        Source of randomness for ``blocks="random"``.

    Returns
    -------
    TailOrder
        Has `maximal`, `diagonal`, `relative_difference`, `n_tail`, `rectangle` and ``confidence_interval()``.
    """
    table, q = checked_pair(x, tail, uniform), checked_level(q)
    estimator = Estimator.checked(block_size, theta, alpha)
    if _options.choice(blocks, "blocks", ("average", "random")) == "random":
        estimator = estimator._replace(shuffler=_options.generator(rng))
    return estimator(Pair.of(table, tail, uniform, q), q)
