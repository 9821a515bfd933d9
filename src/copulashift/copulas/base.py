"""What all parametric copulas have in common: checks, rotations, and the faces of the cube."""

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _options, _parallel
from .._results import brief, to_json
from .._table import Table, as_points
from .._types import Bools, Data, Floats, Ints, Seed
from .generators import Generator
from .kendall import beyond_level
from .numerics import LARGEST, SMALLEST, scalar_root, unit_square_rule

_VALUES_PER_CHUNK = 65_536
_Function = Callable[[Floats], Floats]


class TailDependence(NamedTuple):
    """The coefficients of tail dependence, as `Copula.tail_dependence` returns them.

    Attributes
    ----------
    lower : float or ndarray
        The limit of P(V <= q | U <= q) as q falls to 0. It is a matrix if the pairs of series differ.
    upper : float or ndarray
        The limit of P(V > 1 - q | U > 1 - q).

    Examples
    --------
    >>> cs.ClaytonCopula(1).tail_dependence
    TailDependence(lower=0.5, upper=0.0)
    """

    lower: Any
    upper: Any


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Copula:
    """The base class of the parametric copulas, with the methods that they share.

    Copulas are immutable and can be pickled. A method takes one point, for which it returns a float, or a row for each
    point.

    Parameters
    ----------
    dim : int, default 2
        The number of series.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U. True flips all, which gives the survival copula.

    Attributes
    ----------
    dim : int
    flip : tuple of bool
    columns : tuple
        The names of the series, if the copula was fitted to a DataFrame or made from a labelled matrix, and otherwise
        their positions. Labelled points and margins are matched to these names.

    References
    ----------
    .. [1] Nelsen (2006). An Introduction to Copulas. Springer.

    Examples
    --------
    >>> copula = cs.GumbelCopula.from_tau(0.5)
    >>> isinstance(copula, cs.Copula), copula.sample(100, rng=1).shape
    (True, (100, 2))
    >>> round(copula.rotated(180).tail_dependence.lower, 4)
    0.5858
    """

    dim: int = 2
    flip: Any = False
    _names: ClassVar[tuple[Hashable, ...] | None] = None  # no parameter, so neither compared nor shown
    _is_exchangeable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self._set(dim=_options.integer(self.dim, "dim", 2))
        flags = [self.flip] * self.dim if type(self.flip) is bool else as_flags(self.flip, self.dim).tolist()
        self._set(flip=tuple(flags))

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the series, or their positions if they have none."""
        return self._names or tuple(range(self.dim))

    def _named(self, names: tuple[Hashable, ...] | None) -> Self:
        """Name the series of a copula that was just made."""
        self._set(_names=names)
        return self

    def _fields(self) -> dict[str, Any]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        shared = {name: fields.pop(name) for name in ("dim", "flip")}
        return fields | shared

    def _replaced(self, **changes: Any) -> Self:
        return type(self)(**self._fields() | changes)

    @property
    def _unflipped(self) -> Self:
        return self._replaced(flip=False)

    def __repr__(self) -> str:
        shown = self._fields() | {"flip": list(self.flip)}
        if not any(self.flip):
            del shown["flip"]
        return f"{type(self).__name__}({', '.join(f'{name}={_shown(value)}' for name, value in shown.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Copula) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(repr(self.to_dict()))

    def to_dict(self) -> dict[str, Any]:
        """Return the name of the class and the arguments that build this copula, as JSON values."""
        return to_json(
            {"class": type(self).__name__, **{name: _plain(value) for name, value in self._fields().items()}}
        )

    def rotated(self, rotation: Any = 180) -> Self:
        """Return the copula with some coordinates flipped.

        `rotation` is 180 for all of them (the survival copula), or a flag for each. In two dimensions, 90 flips the
        first and 270 the second.
        """
        if np.ndim(rotation) == 0:
            angles: dict[int, Any] = {0: False, 180: True}
            angles |= {90: (True, False), 270: (False, True)} if self.dim == 2 else {}
            if rotation not in angles:
                raise ValueError(f"`rotation` must be one of {sorted(angles)} or {self.dim} flags, not {rotation!r}.")
            rotation = angles[rotation]
        return self._replaced(flip=as_flags(rotation, self.dim, "rotation") ^ self.flip)._named(self._names)

    def cdf(self, u: Data) -> Any:
        """Return the distribution function."""

        def evaluate(points: Floats) -> Floats:
            least = points.min(axis=1)
            values = np.clip(self._cdf(np.maximum(points, SMALLEST)), 0, least)
            return np.where((points < 1).sum(axis=1) < 2, least, values)

        return self._map(evaluate, u, self._cdf_cost)

    def logpdf(self, u: Data) -> Any:
        """Return the logarithm of the density, which is taken to be 0 on the faces of the cube."""
        return self._map(self._log_density, u, inside=self._logpdf)

    def pdf(self, u: Data) -> Any:
        """Return the density, which is taken to be 0 on the faces of the cube."""
        logs = self.logpdf(u)
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(logs, out=logs) if np.ndim(logs) else float(np.exp(logs))

    def conditional_cdf(self, u: Data) -> Any:
        """Return the distribution function of the last coordinate, given the others."""
        return self._map(lambda points: _keeping_ends(self._conditional, points), u, inside=self._conditional)

    def conditional_ppf(self, u: Data) -> Any:
        """Invert `conditional_cdf`: the last coordinate of `u` is a probability, and the others are given."""
        return self._map(lambda points: _keeping_ends(self._quantile, points), u, self._quantile_cost, self._quantile)

    def rosenblatt(self, u: Data) -> Floats:
        """Return each coordinate's distribution function given the earlier ones: uniform and independent columns."""

        def evaluate(points: Floats) -> Floats:
            later = [_keeping_ends(self._conditional, points[:, :k]) for k in range(2, self.dim + 1)]
            return np.column_stack([points[:, 0], *later])

        return self._map(evaluate, u, self.dim)

    def inverse_rosenblatt(self, u: Data) -> Floats:
        """Invert `rosenblatt`. Independent uniform columns become a sample of the copula."""
        return self._map(self._inverse_rosenblatt, u, self.dim)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw `n` independent rows, strictly inside the cube."""
        n = _options.integer(n, "n", 0)
        generator = _options.generator(rng)
        draws = np.empty((n, self.dim))
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            for rows in _parallel.chunks(n, _VALUES_PER_CHUNK / self.dim):
                draws[rows] = self._sample(rows.stop - rows.start, generator)
        return np.clip(draws, SMALLEST, LARGEST, out=draws)

    def kendall_cdf(self, t: Data) -> Any:
        """Return Kendall's distribution function: the chance that the copula, at one of its own draws, is at most `t`.

        It is exact for Archimedean copulas and for extreme-value pairs, and found by quadrature for other pairs. For
        other copulas, 1 minus the result is estimated to about 1%.
        """
        levels = as_points(np.reshape(t, (-1, 1)), "t", Table(np.empty((0, 1))), unit=True)[0][:, 0]
        values = levels.copy()
        inside = (levels > 0) & (levels < 1)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            values[inside] = np.clip(self._kendall(levels[inside]), levels[inside], 1)
        return values.reshape(np.shape(t)) if np.ndim(t) else float(values[0])

    @property
    def tau(self) -> Any:
        """Kendall's tau: a float if all pairs share it by construction, and otherwise a matrix."""
        value = self._tau()
        return self._by_pair(value, -value, value)

    @property
    def rho(self) -> Any:
        """Spearman's rho, shaped like `tau`."""
        value = self._rho()
        return self._by_pair(value, -value, value)

    @property
    def tail_dependence(self) -> TailDependence:
        """The lower and upper tail coefficients, each shaped like `tau`."""
        lower, upper, across = self._tails()
        return TailDependence(self._by_pair(lower, across, upper), self._by_pair(upper, across, lower))

    # A family provides the methods below. Points are rows inside the open cube, except that `_cdf` allows 1.
    # `_conditional` and `_quantile` also take the first k >= 2 coordinates alone. All of them honour `flip`,
    # whereas the measures of association describe the family before any flip.

    @property
    def _cdf_cost(self) -> float:
        return 1

    @property
    def _quantile_cost(self) -> float:
        return 1

    def _cdf(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _quick_cdf(self, u: Floats) -> Floats:
        """`_cdf` inside the cube, for statistics that need many values and only a small absolute error."""
        return self._cdf(u)

    @property
    def _archimedean(self) -> Generator | None:
        """The generator, if there is one with a frailty."""
        return None

    @property
    def _is_extreme_value(self) -> bool:
        return False

    def _flags(self, columns: Sequence[int]) -> list[bool]:
        return [self.flip[c] for c in columns]

    def _margin(self, columns: Sequence[int]) -> Self:
        """The copula of two or more of the coordinates, in this order."""
        if not self._is_exchangeable and list(columns) != list(range(self.dim)):
            raise ValueError(
                f"{type(self).__name__} has no law given its second series, which this needs. Use `sample`."
            )
        return self._replaced(dim=len(columns), flip=self._flags(columns))

    def _log_partial(self, u: Floats, columns: Sequence[int]) -> Floats:
        """The logarithm of the derivative of the distribution function in each of these columns."""
        others = [c for c in range(self.dim) if c not in columns]
        if not others or not columns:
            return np.log(self._cdf(u).clip(0)) if others else self._logpdf(u)
        if len(others) == 1:
            order = [*columns, *others]
            density = self._margin(columns)._logpdf(u[:, columns]) if len(columns) > 1 else 0.0
            return density + np.log(self._margin(order)._conditional(u[:, order]))
        if (generator := self._archimedean) is None:
            raise ValueError(
                f"Beyond two series, this needs parts that are Archimedean and not rotated, unlike {self!r}."
            )
        log_s = generator.log_inverse(-np.log(u.T))
        slopes = sum(generator.log_derivative(log_s[c], 1) for c in columns)
        return generator.log_derivative(np.logaddexp.reduce(log_s, axis=0), len(columns)) - slopes

    def _kendall(self, t: Floats) -> Floats:
        if generator := self._archimedean:
            return generator.kendall_terms(t, self.dim).sum(axis=0)
        if self.dim == 2 and self._is_extreme_value:
            return t - (1 - self.tau) * t * np.log(t)
        return 1 - np.array([beyond_level(self, level) for level in t])

    def _logpdf(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _conditional(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _quantile(self, u: Floats) -> Floats:
        raise NotImplementedError

    def _tau(self) -> Any:
        raise NotImplementedError

    def _tails(self) -> tuple[Any, Any, Any]:
        """The lower and upper coefficients, and that of a corner where one coordinate is low and the other high."""
        return 0.0, 0.0, 0.0

    def _sample(self, n: int, generator: np.random.Generator) -> Floats:
        return self._inverse_rosenblatt(generator.random((n, self.dim)))

    def _rho(self) -> Any:
        """Average over independent coordinates, in which the integrand is smooth at any strength of dependence."""
        points, weights = unit_square_rule()
        u = self._unflipped._margin([0, 1]).inverse_rosenblatt(points)
        return 12 * weights @ (u - 0.5).prod(axis=1) if self._tau() else 0.0

    def _inverse_rosenblatt(self, points: Floats) -> Floats:
        u = points.copy()
        for k in range(2, self.dim + 1):
            u[:, k - 1] = _keeping_ends(self._quantile, u[:, :k])
        return u

    def _log_density(self, points: Floats) -> Floats:
        on_face = ((points == 0) | (points == 1)).any(axis=1)
        return np.where(on_face, -np.inf, self._logpdf(np.clip(points, SMALLEST, LARGEST)))

    def _by_pair(self, unflipped: Any, one_flipped: Any, both_flipped: Any) -> Any:
        flags = np.array(self.flip, dtype=int)
        options = (unflipped, one_flipped, both_flipped)
        if np.ndim(unflipped) == 0 and (self.dim == 2 or flags.min() == flags.max()):
            return float(options[flags[0] + flags[1]]) + 0.0
        matrix = np.choose(flags[:, None] + flags, options) + 0.0
        np.fill_diagonal(matrix, 1)
        return matrix

    def _map(self, evaluate: _Function, u: Data, cost: float = 1, inside: _Function | None = None) -> Any:
        """Check the points, and evaluate them in chunks. `cost` shrinks the chunks of slow functions.

        `inside` replaces `evaluate` if no point is on a face. The one check that shows this leaves no other to make.
        """
        points = u
        single = False
        is_matrix = type(u) is np.ndarray and u.dtype == np.float64 and u.shape[1:] == (self.dim,) and len(u)
        if is_matrix and _is_inside(u):
            evaluate = inside or evaluate
        else:
            points, single = as_points(u, "u", Table(np.empty((0, self.dim)), self._names), unit=True)

        def work(rows: slice) -> Floats:
            with np.errstate(divide="ignore", over="ignore", under="ignore"):
                return evaluate(np.ascontiguousarray(points[rows]))

        if not len(points):
            points = np.full((1, self.dim), 0.5)
            return work(slice(None))[:0]
        parts = _parallel.run(work, _parallel.chunks(len(points), _VALUES_PER_CHUNK / self.dim / cost), "Evaluating")
        values = np.concatenate(parts) if len(parts) > 1 else parts[0]
        return values if not single else float(values[0]) if values.ndim == 1 else values[0]


def positions_by_name(names: tuple[Hashable, ...], columns: tuple[Hashable, ...], argument: str) -> Ints:
    """The place of each of the data's `columns` among a copula's `names`: by name if they are the same, else in order."""
    places = {name: place for place, name in enumerate(names)}
    if tuple(range(len(names))) in (names, columns):
        return np.arange(len(names))
    if places.keys() == set(columns):
        return np.array([places[column] for column in columns])
    if any(places.get(column, place) != place for place, column in enumerate(columns)):
        lacking = next(column for column in columns if column not in places)
        raise ValueError(
            f"`{argument}` has no series called {lacking!r}, and its others are in another order. Give both the same names."
        )
    return np.arange(len(names))


def as_flags(flip: Any, dim: int, name: str = "flip") -> Bools:
    """Return one flag for each coordinate."""
    flags = np.asarray(flip)
    if flags.shape not in ((), (1,), (dim,)) or flags.dtype.kind not in "biuf" or not {*flags.flat} <= {0, 1}:
        raise ValueError(f"`{name}` must be True, False, or {dim} such flags, not {flip!r}.")
    return np.broadcast_to(flags.astype(bool), dim)


def tau_with_rho(build: Callable[[float], Copula], rho: float) -> float:
    """Return the Kendall's tau at which the pair ``build(tau)`` has this Spearman's rho."""
    # Daniels' inequality, |3 tau - 2 rho| <= 1, closes the bracket.
    return scalar_root(lambda tau: build(tau).rho, rho, 0, float(np.sign(rho) + 2 * rho) / 3) if rho else 0.0


def association(value: float, name: str, negative: bool, high: float = 1) -> float:
    """Check a rank correlation that a family is to have."""
    value = _options.real(value, name, -1, 1)
    if value < 0 and not negative:
        raise ValueError(f"`{name}` is {value:g}, but this copula has no negative dependence. Use a rotation of it.")
    if value >= high:
        raise ValueError(f"`{name}` must be below {high:g} for this `ratio`, not {value:g}.")
    return value


def _plain(value: Any) -> Any:
    """A field, with the parts of a composite copula as dicts."""
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.to_dict() if isinstance(value, Copula) else value


def _shown(value: Any) -> str:
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, tuple) else brief(value)


def _is_inside(points: Floats) -> bool:
    return bool(points.min() >= SMALLEST and points.max() < 1)


def _keeping_ends(function: _Function, points: Floats) -> Floats:
    """Apply a conditional law. It maps 0 and 1 to themselves, and a given coordinate on a face is moved inside."""
    if _is_inside(points):
        return function(np.ascontiguousarray(points))
    last = points[:, -1]
    return np.where((last == 0) | (last == 1), last, function(np.clip(points, SMALLEST, LARGEST, order="C")))
