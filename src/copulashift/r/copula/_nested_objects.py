"""copula's Archimedean families as objects, and the trees that are built of them."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _options
from ..._types import Data, Floats
from ...copulas import Copula
from ...copulas.generators import Generator
from ...copulas.nested import NESTABLE, NestedArchimedeanCopula, Node, OuterPowerCopula
from ...copulas.ranges import RANGES
from .. import _stream
from .._conventions import RDefectWarning, numbers, shaped, warn
from .._variates import count_of
from ._objects import RCopula

FAMILY_NAMES = {"AMH": "ali-mikhail-haq", "Clayton": "clayton", "Frank": "frank", "Gumbel": "gumbel", "Joe": "joe"}


class RewindingDraw:
    """R's variates. After Devroye's method its stream goes back to where it was."""

    def __init__(self) -> None:
        self.has_rewound = False

    def __call__(
        self, law: str, n: int, first: Floats | float = 0.0, second: Floats | float = 0.0, third: float = 0.0
    ) -> Floats:
        saved = _stream.position()
        values = _stream.variates(law, n, first, second, third)
        if law == "log double rejection" and n:
            _stream.restore(saved)
            if not self.has_rewound:
                message = "R uses some random numbers twice for a nested Clayton copula. Use the `sample` method of "
                warn(f"{message}copulashift.NestedArchimedeanCopula.", RDefectWarning)
            self.has_rewound = True
        return values


@dataclasses.dataclass(frozen=True, repr=False)
class RFamily:
    """An Archimedean family, whose functions are R's slots. With a `base` parameter it is that family's outer power."""

    family: str
    theta: float = math.nan
    base: float | None = None

    def __getitem__(self, slot: str) -> Any:
        return getattr(self, slot)

    def __repr__(self) -> str:
        text = f"cop{self.family}" if self.base is None else f"opower(cop{self.family}, {self.base:g})"
        return text if math.isnan(self.theta) else f"setTheta({text}, {self.theta:g})"

    @property
    def name(self) -> str:
        return self.family if self.base is None else f"opower:{self.family}"

    def nested(self, tree: Node) -> NestedArchimedeanCopula:
        if any(math.isnan(node.theta) for node in tree.walk()):
            raise ValueError(f"A theta of {self!r} is NA. Give it a value, as with setTheta.")
        name = FAMILY_NAMES[self.family]
        return NestedArchimedeanCopula(name, tree) if self.base is None else OuterPowerCopula(name, tree, self.base)

    def plain(self, theta: float, d: int = 2) -> NestedArchimedeanCopula:
        return self.nested(Node(theta, tuple(range(d))))

    def generator(self, theta: float) -> Generator:
        return self.plain(theta)._generator(theta)

    def psi(self, t: Data, theta: float) -> Any:
        """The generator."""
        return _elementwise(lambda s: self.generator(theta).value(np.log(s)), t, "t", False)

    def iPsi(self, u: Data, theta: float, log: bool = False) -> Any:
        """Its inverse."""
        return _elementwise(lambda v: self._log_inverse(v, theta), u, "u", not log)

    def absdPsi(self, t: Data, theta: float, degree: int = 1, log: bool = False) -> Any:
        """The size of a derivative of the generator."""
        order = _options.integer(degree, "degree", 0)
        return _elementwise(lambda s: self.generator(theta).log_derivative(np.log(s), order), t, "t", not log)

    def absdiPsi(self, u: Data, theta: float, log: bool = False) -> Any:
        """The size of the derivative of its inverse."""
        return _elementwise(
            lambda v: -self.generator(theta).log_derivative(self._log_inverse(v, theta), 1), u, "u", not log
        )

    def _log_inverse(self, u: Floats, theta: float) -> Floats:
        return np.select([u == 0, u == 1], [np.inf, -np.inf], self.generator(theta).log_inverse(-np.log(u)))

    def dacopula(self, u: Data, theta: float, log: bool = False) -> Floats:
        """The density, in as many dimensions as `u` has."""
        copula = self.plain(theta, np.shape(u)[-1])
        return np.atleast_1d(copula.logpdf(u) if log else copula.pdf(u))

    def tau(self, theta: Data) -> Any:
        """Kendall's tau."""
        return _each(lambda value: self.plain(value).tau, theta, "theta")

    def iTau(self, tau: Data) -> Any:
        """The theta with this Kendall's tau."""
        kind = RANGES[FAMILY_NAMES[self.family]].kind
        if self.base is None:
            return _each(lambda value: kind.from_tau(value).theta, tau, "tau")
        least = kind(self.base).tau
        return _each(lambda value: (1 - least) / (1 - _options.real(value, "tau", least - 1e-15, 1)), tau, "tau")

    def lambdaL(self, theta: Data) -> Any:
        """The lower tail coefficient."""
        return _each(lambda value: self.plain(value).tail_dependence.lower, theta, "theta")

    def lambdaU(self, theta: Data) -> Any:
        """The upper tail coefficient."""
        return _each(lambda value: self.plain(value).tail_dependence.upper, theta, "theta")

    def paraConstr(self, theta: float) -> bool:
        """Whether the family has this parameter."""
        low, high = NESTABLE[FAMILY_NAMES[self.family] if self.base is None else "gumbel"][1:]
        return bool(low <= theta <= high)

    def nestConstr(self, theta0: float, theta1: float) -> bool:
        """Whether a parent and its child may have these parameters."""
        return self.paraConstr(theta0) and self.paraConstr(theta1) and bool(theta0 <= theta1)

    def V0(self, n: int, theta: float) -> Floats:
        """Draw frailties."""
        return self._frailties(self.generator(theta).log_frailty(count_of(n), RewindingDraw()))

    def V01(self, V0: Data, theta0: float, theta1: float) -> Floats:
        """Draw a child's frailties, given its parent's."""
        parent, child = self.generator(theta0), self.generator(theta1)
        given = numbers(V0, "V0")
        if theta1 < theta0 or not ((given > 0) & (given < np.inf) & ((given % 1 == 0) | (not self._counts))).all():
            raise ValueError("`V0` must hold frailties of this family, and `theta1` be at least `theta0`.")
        logs = parent.log_child_frailty(child, np.log(given), RewindingDraw())
        return self._frailties(logs)

    @property
    def _counts(self) -> bool:
        """Whether the frailties are whole numbers."""
        return self.base is None and self.family in ("AMH", "Frank", "Joe")

    def _frailties(self, logs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            values = np.exp(logs)
        whole = np.rint(values)
        return np.where(np.isclose(values, whole, 1e-13, 0), whole, values) if self._counts else values


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RNested(RCopula):
    """A node and all below it. As in R it has no free parameters, and its slot `copula` is its family at its theta."""

    copula: RFamily
    tree: Node

    @classmethod
    def of(cls, family: RFamily, tree: Node) -> "RNested":
        at_theta = dataclasses.replace(family, theta=tree.theta)
        return cls("nested", len(tree.all_columns), np.empty(0), copula=at_theta, tree=tree)

    @property
    def comp(self) -> Any:
        return np.array(self.tree.columns, dtype=np.int64) + 1

    @property
    def childCops(self) -> list["RNested"]:
        return [self.of(self.copula, child) for child in self.tree.children]

    @property
    def nacList(self) -> list[Any]:
        """The argument of onacopulaL."""
        own = [self.tree.theta, self.comp.tolist()]
        return [*own, [child.nacList for child in self.childCops]] if self.tree.children else own

    @property
    def _call(self) -> str:
        return f"onacopulaL({self.copula.name!r}, {self.nacList})"

    def _base(self) -> Copula:
        return self.copula.nested(self.tree.kept(sorted(self.tree.all_columns)))


def _elementwise(function: Callable[[Floats], Floats], given: Data, name: str, exponentiate: bool) -> Any:
    with np.errstate(all="ignore"):
        values = function(numbers(given, name))
        return shaped(np.exp(values) if exponentiate else values, given)


def _each(function: Callable[[float], float], given: Data, name: str) -> Any:
    return shaped(np.array([function(value) for value in numbers(given, name).tolist()]), given)
