"""Nested Archimedean copulas: a tree whose nodes each join some series, and the nodes below, by one generator."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _options
from .._types import Floats
from . import generators
from .base import Copula
from .composite import CompositeCopula
from .generators import Generator
from .ranges import RANGES, SYNONYMS
from .twister import Draw, seeded_by

# Each family's generator, and the least and the greatest theta that it takes. Beyond 700 Frank's frailty overflows.
NESTABLE = {
    "clayton": (generators.Clayton, 0.0, math.inf),
    "gumbel": (generators.Gumbel, 1.0, math.inf),
    "frank": (generators.Frank, 0.0, 700.0),
    "joe": (generators.Joe, 1.0, math.inf),
    "ali-mikhail-haq": (generators.AliMikhailHaq, 0.0, 1 - 1e-9),
}
_NEARLY_INDEPENDENT = 1e-10  # stands for a theta of 0. Nearer to it, the sampler of a Clayton child loses its digits.


class Node(NamedTuple):
    theta: float
    columns: tuple[int, ...] = ()
    children: tuple["Node", ...] = ()

    @property
    def all_columns(self) -> list[int]:
        return [c for node in self.walk() for c in node.columns]

    def walk(self) -> Iterator["Node"]:
        """This node, and then each child's walk."""
        yield self
        for child in self.children:
            yield from child.walk()

    def with_thetas(self, thetas: Iterator[float]) -> "Node":
        """They come in the order of `walk`."""
        return Node(next(thetas), self.columns, tuple(child.with_thetas(thetas) for child in self.children))

    def joining_nodes(self) -> Any:
        """For each pair of columns, the place in `walk` of their lowest common node."""
        places = np.zeros((max(self.all_columns) + 1,) * 2, dtype=np.intp)
        for place, node in enumerate(self.walk()):
            places[np.ix_(node.all_columns, node.all_columns)] = place
        return places

    def kept(self, columns: Sequence[int]) -> "Node":
        """The tree of these columns, which are numbered anew, without the nodes that then join nothing."""
        own = [columns.index(c) for c in self.columns if c in columns]
        children = []
        for child in (child.kept(columns) for child in self.children):
            if len(child.all_columns) > 1:
                children.append(child)
            else:
                own += child.columns
        return children[0] if len(children) == 1 and not own else Node(self.theta, tuple(own), tuple(children))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class NestedArchimedeanCopula(CompositeCopula):
    """An Archimedean copula in which groups of series depend more on each other than on the rest.

    Any two series have the family's bivariate copula, with the theta of the lowest node that holds both.

    Parameters
    ----------
    family : {"clayton", "gumbel", "frank", "joe", "ali-mikhail-haq"}
    tree : tuple
        A node is ``(theta, columns)`` or ``(theta, columns, children)``, where `children` is a list of nodes. Each
        position from 0 to ``dim - 1`` is among the `columns` of one node. A child's theta is at least its parent's.
    dim : int, optional
        The number of columns in the tree.
    flip : bool or sequence of bool, default False
        The coordinates for which 1 - U stands in place of U.

    References
    ----------
    .. [1] Hofert (2011). Efficiently sampling nested Archimedean copulas. Computational Statistics & Data Analysis 55,
       57-70.

    Examples
    --------
    >>> copula = cs.NestedArchimedeanCopula("gumbel", (1.25, [2], [(4, [0, 1])]))
    >>> copula.tau[0].tolist()
    [1.0, 0.75, 0.2]
    """

    family: Any
    tree: Any
    dim: Any = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        name = self.family.lower() if isinstance(self.family, str) else self.family
        self._set(family=_options.choice(SYNONYMS.get(str(name), name), "family", NESTABLE))
        self._take_tree(*NESTABLE[self.family][1:])

    def _take_tree(self, low: float, high: float) -> None:
        tree = as_tree(self.tree)
        for node in tree.walk():
            _options.real(node.theta, "theta", low, high, closed=True)
            for child in node.children:
                if child.theta < node.theta:
                    raise ValueError(
                        f"A child has theta = {child.theta:g}, below its parent's {node.theta:g}, which gives no "
                        "copula. Put the more dependent series lower in the tree."
                    )
        self._take_dim(len(tree.all_columns))
        self._set(tree=tree.kept(range(self.dim)))

    def _generator(self, theta: float) -> Generator:
        return NESTABLE[self.family][0](max(theta, _NEARLY_INDEPENDENT))

    @property
    def _archimedean(self) -> Generator | None:
        return None if self.tree.children or any(self.flip) else self._generator(self.tree.theta)

    @property
    def _is_extreme_value(self) -> bool:
        return self.family == "gumbel" and not any(self.flip)

    def _margin(self, columns: Sequence[int]) -> Self:
        return self._replaced(tree=self.tree.kept(columns), dim=len(columns), flip=self._flags(columns))

    def _x_partial(self, x: Floats, columns: Sequence[int]) -> Floats:
        log_s, weights = self._expansion(self.tree, x, columns)
        generator = self._generator(self.tree.theta)
        return np.logaddexp.reduce([w + generator.log_derivative(log_s, k) for k, w in enumerate(weights)], axis=0)

    def _expansion(self, node: Node, x: Floats, columns: Sequence[int]) -> tuple[Floats, Floats]:
        """The node's argument s, and the weight of f^(k)(s) in the partial derivative of any f(s), as logarithms."""
        generator = self._generator(node.theta)
        terms = list(generator.log_inverse(x[list(node.columns)]))
        slopes = [-generator.log_derivative(t, 1) for c, t in zip(node.columns, terms, strict=True) if c in columns]
        weights = np.full((len(slopes) + 1, x.shape[1]), -np.inf)
        weights[-1] = sum(slopes)
        for child in node.children:
            inner = self._generator(child.theta)
            log_s, below = self._expansion(child, x, columns)
            terms.append(generator.log_inverse(inner.depth(log_s)))
            if len(below) > 1:
                bell = generators.log_bell(generator.log_child_slopes(inner, log_s, len(below) - 1))
                chained = _log_sum_of([(0, weight + rows) for weight, rows in zip(below, bell, strict=True)])
                weights = _log_sum_of([(k, weight + chained) for k, weight in enumerate(weights)])
        return np.logaddexp.reduce(terms, axis=0), weights

    def _x_sample(self, n: int, generator: np.random.Generator) -> Floats:
        x = np.empty((self.dim, n))
        for column, own, log_s in sampled_arguments(self.tree, self._generator, n, seeded_by(generator)):
            x[column] = own.depth(log_s)
        return x

    @property
    def _plain_pair(self) -> Copula:
        return RANGES[self.family].kind(self.tree.theta)

    def _pair_tau(self) -> float:
        return self._plain_pair.tau

    def _pair_rho(self) -> float:
        return self._plain_pair.rho

    def _corner(self, is_high: Sequence[bool]) -> float:
        return self._plain_pair.rotated(is_high).tail_dependence.lower


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class OuterPowerCopula(NestedArchimedeanCopula):
    """A tree whose nodes have the family's generator of the parameter `base`, at s ** (1 / theta)."""

    base: float

    def __post_init__(self) -> None:
        _options.real(self.base, "base", *NESTABLE[self.family][1:], closed=True)
        self._take_tree(1.0, math.inf)

    def _generator(self, theta: float) -> Generator:
        return generators.OuterPower(theta, super()._generator(self.base))

    @property
    def _plain_pair(self) -> Copula:
        return RANGES[self.family].kind(self.base)

    def _pair_tau(self) -> float:
        return 1 - (1 - self._plain_pair.tau) / self.tree.theta

    def _pair_rho(self) -> float:
        return Copula._rho(self)

    def _corner(self, is_high: Sequence[bool]) -> float:
        lower, upper = self._plain_pair.tail_dependence
        power = 1 / self.tree.theta
        return 2 - (2 - upper) ** power if all(is_high) else 0.0 if any(is_high) else lower**power


def as_tree(given: Any, first: int = 0) -> Node:
    """Check the form of a tree whose columns count from `first`, and number them from 0. A missing theta is NaN."""

    def node(entry: Any) -> Node:
        if not isinstance(entry, list | tuple) or len(entry) not in (2, 3) or np.ndim(entry[0]):
            raise TypeError(f"A node must be (theta, columns) or (theta, columns, children), not {entry!r}.")
        theta, columns, children = (*entry, None)[:3]
        if isinstance(children, list | tuple) and children and not isinstance(children[0], list | tuple):
            children = [children]  # a single child, without a list around it
        made = Node(
            math.nan if theta is None or theta != theta else _options.real(theta, "theta"),
            tuple(_options.integer(c, "columns", first) - first for c in np.ravel([] if columns is None else columns)),
            tuple(map(node, children or ())),
        )
        if not made.all_columns:
            raise ValueError(f"The node {entry!r} has neither columns nor children. Leave it out.")
        return made

    tree = node(given)
    if (found := sorted(tree.all_columns)) != list(range(len(found))):
        raise ValueError(
            f"The tree must hold each column from {first} to {len(found) - 1 + first} once, but has "
            f"{[c + first for c in found]}."
        )
    return tree


def sampled_arguments(
    tree: Node, generator_of: Callable[[float], Generator], n: int, draw: Draw
) -> Iterator[tuple[int, Generator, Floats]]:
    """Each column, with its generator and the logarithms of exponential values over its node's frailty (McNeil, 2008)."""

    def served(node: Node, log_v: Floats) -> Iterator[tuple[int, Generator, Floats]]:
        own = generator_of(node.theta)
        for child in node.children:
            yield from served(child, own.log_child_frailty(generator_of(child.theta), log_v, draw))
        for column in node.columns:
            yield column, own, np.log(draw("exponential", n)) - log_v

    return served(tree, generator_of(tree.theta).log_frailty(n, draw))


def _log_sum_of(blocks: list[tuple[int, Floats]]) -> Floats:
    """Add blocks of rows that are logarithms. Each comes with the place of its first row."""
    total = np.full((max(start + len(rows) for start, rows in blocks), blocks[0][1].shape[1]), -np.inf)
    for start, rows in blocks:
        reached = total[start : start + len(rows)]
        np.logaddexp(reached, rows, out=reached)
    return total
