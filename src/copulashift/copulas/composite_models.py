"""Models with a few parameters of different kinds: composite copulas, and families with some parameters held."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._types import Floats, Ints
from ..empirical.ranks import column_ranks
from .association import kendall_of_ranks
from .base import Copula
from .extreme_value import StudentExtremeValueCopula
from .khoudraji import KhoudrajiCopula
from .mixture import MixtureCopula
from .models import NEAR_ONE, Model, OneParameterModel
from .nested import NESTABLE, NestedArchimedeanCopula, Node
from .ranges import CORRELATION, DEGREES_OF_FREEDOM, SHARE, Range


class RangedModel(Model):
    """A free coordinate runs from 0 to 1 across its parameter's range, as far as the earlier parameters leave room."""

    is_rugged = True

    def __init__(self, dim: int, ranges: list[Range]) -> None:
        super().__init__(dim)
        self.ranges = ranges
        self.bounds = [(0.0, 1.0)] * len(ranges)

    def natural(self, free: Floats) -> Floats:
        params = np.full(len(free), np.nan)
        for k, share in enumerate(free):
            low, high = self._ends(params, k)
            params[k] = np.clip(self.ranges[k].natural(low + share * (high - low)), *self.room(params, k))
        return params

    def free(self, params: Floats) -> Floats:
        shares = np.zeros(len(params))
        for k, value in enumerate(params):
            low, high = self._ends(np.where(np.arange(len(params)) < k, params, np.nan), k)
            shares[k] = (self.ranges[k].free(value) - low) / (high - low) if high > low else 0
        return shares.clip(0, 1)

    def _ends(self, params: Floats, k: int) -> tuple[Any, Any]:
        scale = self.ranges[k]
        whole = np.sort(scale.natural(np.array([scale.low, scale.high])))
        low, high = np.sort(scale.free(np.clip(self.room(params, k), *whole)))
        return low, high


class RestrictedModel(RangedModel):
    """A model whose parameters are `held` where that is not NaN, and whose copula is rotated by `flip`."""

    def __init__(self, model: Model, held: Floats, flip: Any = False) -> None:
        self.model, self.held, self.flip = model, held, flip
        self.places = np.flatnonzero(np.isnan(held))
        self.advice = model.advice
        super().__init__(model.dim, [model.ranges[k] for k in self.places])

    def whole(self, params: Floats) -> Floats:
        values = self.held.copy()
        values[self.places[: len(params)]] = params
        return values

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        names = self.model.names(columns)
        return [names[k] for k in self.places]

    def copula(self, params: Floats) -> Copula:
        copula = self.model.copula(self.whole(params))
        return copula.rotated(self.flip) if np.any(self.flip) else copula

    def room(self, params: Floats, k: int) -> tuple[float, float]:
        return self.model.room(self.whole(params), self.places[k])

    def guesses(self, u: Floats) -> list[Floats]:
        guesses = [guess[self.places] for guess in self.model.guesses(np.where(self.flip, 1 - u, u))]
        return [self.natural(self.free(guess)) for guess in guesses]

    def steps(self, params: Floats) -> Floats:
        return self.model.steps(self.whole(params))[self.places]

    @property
    def groups(self) -> Ints:
        """A held parameter's pairs estimate nothing."""
        numbers = np.full(len(self.held) + 1, -1)
        numbers[self.places] = np.arange(len(self.places))
        return numbers[self.model.groups]

    def check_inversion(self, measure: str) -> None:
        if len(np.unique(self.flip)) > 1:
            raise ValueError("With only some series flipped, inversion does not apply. Use method='mpl'.")
        self.model.check_inversion(measure)

    def invert(self, measure: str, value: float) -> float:
        return self.model.invert(measure, value)

    def repaired(self, params: Floats) -> Floats:
        return np.array([np.clip(value, *self.room(params, k)) for k, value in enumerate(params)])


class StudentExtremeValueModel(RangedModel):
    """rho, then the degrees of freedom if `df` is None."""

    advice = "If df is at its limit of 1,000 or rho near 1, fit the Huesler-Reiss copula, or give `df`."

    def __init__(self, df: float | None) -> None:
        super().__init__(2, [CORRELATION] if df else [CORRELATION, DEGREES_OF_FREEDOM])
        self.df = df

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return ["rho", "df"][: len(self.ranges)]

    def copula(self, params: Floats) -> Copula:
        return StudentExtremeValueCopula(params[0], self.df or params[1])

    def guesses(self, u: Floats) -> list[Floats]:
        return [np.array([0.7, 4.0][: len(self.ranges)])]

    def steps(self, params: Floats) -> Floats:
        return 1e-4 * np.append(1 - abs(params[0]), params[1:])

    @property
    def groups(self) -> Ints:
        return super().groups + 1

    def check_inversion(self, measure: str) -> None:
        if self.df is None:
            raise ValueError("The rank correlations of a t-EV copula depend on its degrees of freedom. Give `df`.")

    def invert(self, measure: str, value: float) -> float:
        pair = getattr(StudentExtremeValueCopula, f"from_{measure}")(min(max(value, 0), NEAR_ONE), df=self.df)
        return float(np.clip(pair.corr, -NEAR_ONE, NEAR_ONE))


class PartsModel(RangedModel):
    """The parameters of each part, and then some shares."""

    def __init__(self, parts: Sequence[Model], labels: Sequence[str], n_shares: int) -> None:
        super().__init__(parts[0].dim, [scale for part in parts for scale in part.ranges] + [SHARE] * n_shares)
        self.parts, self.labels = parts, labels
        self.starts = np.cumsum([0, *(len(part.ranges) for part in parts)])

    def _split(self, params: Floats) -> tuple[list[tuple[Model, Floats]], Floats]:
        *pieces, shares = np.split(params, self.starts[1:])
        return list(zip(self.parts, pieces, strict=True)), shares

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        labelled = zip(self.labels, self.parts, strict=True)
        return [f"{label}.{name}" for label, part in labelled for name in part.names(columns)]

    def room(self, params: Floats, k: int) -> tuple[float, float]:
        for (part, own), start in zip(self._split(params)[0], self.starts, strict=False):
            if start <= k < start + len(own):
                return part.room(own, k - start)
        return 0.0, 1.0

    def steps(self, params: Floats) -> Floats:
        pieces, shares = self._split(params)
        return np.concatenate([*(part.steps(own) for part, own in pieces), np.full(len(shares), 1e-4)])

    def _with_parts(self, u: Floats, *shares: Floats) -> list[Floats]:
        own = np.concatenate([part.guesses(u)[0] for part in self.parts])
        return [np.append(own, each) for each in shares]


class KhoudrajiModel(PartsModel):
    advice = "If a shape is 0 or 1, hold it there with `fixed`. If both are, fit the plain family."

    def __init__(self, first: Model, second: Model) -> None:
        super().__init__([first, second], ["first", "second"], first.dim)

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return super().names(columns) + [f"shape[{column}]" for column in columns]

    def copula(self, params: Floats) -> Copula:
        pieces, shapes = self._split(params)
        first, second = (part.copula(own) for part, own in pieces)
        return KhoudrajiCopula(first, second, shapes)

    def guesses(self, u: Floats) -> list[Floats]:
        """The likelihood often has a peak for each direction of the asymmetry."""
        rising = np.linspace(0.4, 0.9, self.dim)
        return self._with_parts(u, rising, rising[::-1])


class MixtureModel(PartsModel):
    """The weight of the part `rest` is what the others leave."""

    advice = "If a weight is 0 or 1, or a part is at the end of its range, fit fewer families."

    def __init__(self, parts: Sequence[Model], rest: int | None = None) -> None:
        super().__init__(parts, [f"copulas[{k}]" for k in range(len(parts))], len(parts) - 1)
        self.rest = len(parts) - 1 if rest is None else rest

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return super().names(columns) + [f"weights[{k}]" for k in range(len(self.parts)) if k != self.rest]

    def copula(self, params: Floats) -> Copula:
        pieces, weights = self._split(params)
        rest = 1 - weights.sum()
        return MixtureCopula([part.copula(own) for part, own in pieces], np.insert(weights, self.rest, round(rest, 15)))

    def room(self, params: Floats, k: int) -> tuple[float, float]:
        if k < self.starts[-1]:
            return super().room(params, k)
        return 0.0, max(1 - float(np.nansum(np.delete(params, k)[self.starts[-1] :])), 0.0)

    def guesses(self, u: Floats) -> list[Floats]:
        """The likelihood often has a peak for each part that takes most of the weight."""
        leaning = (0.5 * np.eye(len(self.parts)) + 0.5 / len(self.parts)).round(12)
        return self._with_parts(u, *np.delete(leaning, self.rest, axis=1))


class NestedModel(RangedModel):
    """A theta for each node of `tree`, in the order of its walk."""

    advice = "If a child's theta equals its parent's, merge the two nodes."

    def __init__(self, family: str, tree: Node) -> None:
        self.family, self.tree = family, tree
        self.plain = OneParameterModel(family, 3)  # beyond a pair, the range starts at independence
        scale = self.plain.ranges[0]
        high = min(scale.high, float(scale.free(np.array(min(NESTABLE[family][2], 1e9)))) - 1e-12)
        nodes = list(tree.walk())
        super().__init__(len(tree.all_columns), [scale._replace(high=high)] * len(nodes))
        self.members = [set(node.all_columns) for node in nodes]

    def names(self, columns: Sequence[Hashable]) -> list[str]:
        return [f"theta[{', '.join(str(columns[c]) for c in sorted(members))}]" for members in self.members]

    def copula(self, params: Floats) -> Copula:
        return NestedArchimedeanCopula(self.family, self.tree.with_thetas(iter(params.tolist())))

    def room(self, params: Floats, k: int) -> tuple[float, float]:
        known = [(members, value) for members, value in zip(self.members, params, strict=False) if value == value]
        above = [value for members, value in known if members > self.members[k]]
        below = [value for members, value in known if members < self.members[k]]
        return max(above, default=-math.inf), min(below, default=math.inf)

    def guesses(self, u: Floats) -> list[Floats]:
        taus = kendall_of_ranks(column_ranks(u))[np.triu_indices(self.dim, 1)]
        means = np.bincount(self.groups, taus) / np.bincount(self.groups)
        return [self.repaired(np.array([self.invert("tau", mean) for mean in means]))]

    @property
    def groups(self) -> Ints:
        return self.tree.joining_nodes()[np.triu_indices(self.dim, 1)]

    def check_inversion(self, measure: str) -> None:
        """Every node has pairs of its own."""

    def invert(self, measure: str, value: float) -> float:
        return min(self.plain.invert(measure, value), NESTABLE[self.family][2])

    def repaired(self, params: Floats) -> Floats:
        return np.array([max(value, self.room(params, k)[0]) for k, value in enumerate(params)])


def clustered_tree(ranks: Floats) -> Node:
    """The tree of average linkage on Kendall's tau, without the nodes that hardly differ from their parents.

    Its thetas are those mean taus.
    """
    from scipy.cluster import hierarchy

    n, d = ranks.shape
    least_gap = 1 / math.sqrt(n)  # about twice the standard error of a difference of two such means
    nodes = [Node(-math.inf, (c,)) for c in range(d)]
    for *members, distance, _ in hierarchy.average(1 - kendall_of_ranks(ranks)[np.triu_indices(d, 1)]):
        columns: tuple[int, ...] = ()
        children: tuple[Node, ...] = ()
        for member in (nodes[int(place)] for place in members):
            if member.theta > 1 - distance + least_gap:
                children += (member,)
            else:
                columns, children = columns + member.columns, children + member.children
        nodes.append(Node(1 - distance, tuple(sorted(columns)), children))
    return nodes[-1]
