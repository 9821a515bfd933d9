"""copula's constructors. Unlike a native copula, their objects may have parameters that are still unknown."""

import dataclasses
import math
from typing import Any

import numpy as np

from ... import _options
from ..._results import brief
from ..._table import Table, as_points
from ..._types import Data, Floats
from ...copulas import Copula, MarshallOlkinCopula
from ...copulas.base import as_flags
from ...copulas.elliptical import MIN_DF
from ...copulas.models import ArchimedeanModel, EllipticalModel, Model
from ...copulas.structures import STRUCTURES
from ...empirical.distribution import SMOOTHINGS
from ...empirical.ranks import TIE_METHODS
from .._conventions import match_arg, matrix

_STRUCTURES = {"ex": "exchangeable", "ar1": "ar1", "toep": "toeplitz", "un": "unstructured"}
_INDEPENDENT = {"clayton": 0, "gumbel": 1, "frank": 0}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RCopula:
    """A parametric copula with R's slots. Unknown `parameters` are NaN, and a t copula's last is its df."""

    family: str
    dimension: int
    parameters: Floats
    dispstr: str | None = None
    df_fixed: bool = False
    flip: Any = False

    def __post_init__(self) -> None:
        self.parameters.flags.writeable = False
        vars(self)["flip"] = as_flags(self.flip, self.dimension)

    def __getitem__(self, slot: str) -> Any:
        return getattr(self, slot.replace(".", "_"))

    def __repr__(self) -> str:
        text = f"{self.family}Copula({brief(self.parameters.tolist())}, dim={self.dimension})"
        return f"rotCopula({text}, flip={self.flip.tolist()})" if self.flip.any() else text

    @property
    def is_elliptical(self) -> bool:
        return self.dispstr is not None

    @property
    def known(self) -> Floats:
        if np.isnan(self.parameters).any():
            raise ValueError(f"{self!r} has a parameter that is NA. Give it a value, or use the copula of fitCopula.")
        return self.parameters

    def model(self, df_fixed: bool = False) -> Model:
        """The family before any flip."""
        if self.dispstr is not None:
            df = math.inf if self.family == "normal" else self.parameters[-1] if df_fixed else None
            return EllipticalModel(STRUCTURES[_STRUCTURES[self.dispstr]](self.dimension), df)
        return Model(self.dimension) if self.family == "indep" else ArchimedeanModel(self.family, self.dimension)

    def to_native(self) -> Copula:
        """Return the same copula as an object of `copulashift`."""
        base = MarshallOlkinCopula(*self.known) if self.family == "mo" else self.model().copula(self.known)
        return base.rotated(self.flip)


@dataclasses.dataclass(frozen=True, eq=False)
class REmpiricalCopula:
    X: Floats = dataclasses.field(repr=False)
    smoothing: str
    offset: float
    ties_method: str

    @property
    def dimension(self) -> int:
        return self.X.shape[1]


def parametric(copula: Any, function: str) -> RCopula:
    if not isinstance(copula, RCopula):
        raise TypeError(f"{function} takes a parametric copula such as claytonCopula(2), not {type(copula).__name__}.")
    return copula


def indepCopula(dim: int = 2) -> RCopula:
    """Return the independence copula."""
    return RCopula("indep", _options.integer(dim, "dim", 2), np.empty(0))


def normalCopula(param: Data = None, dim: int = 2, dispstr: str = "ex") -> RCopula:
    """Return a normal copula. `dispstr` is "ex", "ar1", "toep" or "un", the lower triangle by columns."""
    dim, dispstr = _options.integer(dim, "dim", 2), _options.choice(dispstr, "dispstr", _STRUCTURES)
    size = {"toep": dim - 1, "un": dim * (dim - 1) // 2}.get(dispstr, 1)
    values = _parameters(param, size)
    least = -1 / (dim - 1) if dispstr == "ex" else -1
    if (values < least).any() or (values > 1).any():
        raise ValueError(f"`param` must lie between {least:g} and 1, not {param!r}.")
    return RCopula("normal", dim, values, dispstr)


def tCopula(
    param: Data = None, dim: int = 2, dispstr: str = "ex", df: float = 4, df_fixed: bool = False, df_min: float = 0.01
) -> RCopula:
    """Return a t copula, or the normal one if `df` is infinite. `df` must be at least `df_min`, and at least 0.1."""
    normal = normalCopula(param, dim, dispstr)
    if df == math.inf:
        return normal
    df = math.nan if df is None and not df_fixed else _options.real(df, "df", max(df_min, MIN_DF), closed=True)
    return RCopula("t", normal.dimension, np.append(normal.parameters, df), dispstr, bool(df_fixed))


def claytonCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Clayton copula, or the independence copula for a `param` of 0."""
    return archmCopula("clayton", param, dim, use_indepC)


def gumbelCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Gumbel copula, or the independence copula for a `param` of 1."""
    return archmCopula("gumbel", param, dim, use_indepC)


def frankCopula(param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a Frank copula, or the independence copula for a `param` of 0."""
    return archmCopula("frank", param, dim, use_indepC)


def archmCopula(family: str, param: Data = None, dim: int = 2, use_indepC: str | bool = "message") -> RCopula:
    """Return a "clayton", "gumbel" or "frank" copula."""
    family = match_arg(family.lower() if isinstance(family, str) else family, "family", _INDEPENDENT)
    copula = _checked(RCopula(family, _options.integer(dim, "dim", 2), _parameters(param, 1)))
    wanted = match_arg(str(use_indepC).upper(), "use_indepC", ("MESSAGE", "TRUE", "FALSE")) != "FALSE"
    return indepCopula(dim) if wanted and copula.parameters[0] == _INDEPENDENT[family] else copula


def ellipCopula(
    family: str = "normal", param: Data = None, dim: int = 2, dispstr: str = "ex", df: float = 4, **options: Any
) -> RCopula:
    """Return a "normal" or "t" copula."""
    return tCopula(
        param, dim, dispstr, df if match_arg(family, "family", ("normal", "t")) == "t" else math.inf, **options
    )


def moCopula(param: Data = None, dim: int = 2) -> RCopula:
    """Return the bivariate Marshall-Olkin copula with the two parameters `param`."""
    return _checked(RCopula("mo", _options.integer(dim, "dim", 2, 2), _parameters(param, 2)))


def rotCopula(copula: RCopula, flip: Data = True) -> RCopula:
    """Return the law of a copula's vector with 1 - U at each flagged coordinate."""
    flags = as_flags(flip, parametric(copula, "rotCopula").dimension)
    return dataclasses.replace(copula, flip=flags ^ copula.flip)


def empCopula(X: Data, smoothing: str = "none", offset: float = 0, ties_method: str = "max") -> REmpiricalCopula:
    """Return the empirical copula of the pseudo-observations `X`."""
    sample = matrix(X, "X", ordered=False, min_columns=2).copy()
    return REmpiricalCopula(
        as_points(sample, "X", Table(sample), unit=True)[0],
        match_arg(smoothing, "smoothing", (*SMOOTHINGS, "schaake.shuffle")),
        _options.real(offset, "offset", 0, 1, closed=True),
        match_arg(ties_method, "ties_method", TIE_METHODS),
    )


def getSigma(copula: RCopula) -> Floats:
    """Return the correlation matrix of a normal or t copula."""
    model = parametric(copula, "getSigma").model()
    if not isinstance(model, EllipticalModel):
        raise TypeError(f"getSigma takes a normal or t copula, not {copula!r}.")
    return model.structure.matrix(copula.parameters)


def p2P(param: Data, d: int | None = None) -> Floats:
    """Return the correlation matrix whose lower triangle, by columns, is `param`."""
    return getSigma(normalCopula(param, int(1 + math.sqrt(2 * np.size(param))) if d is None else d, "un"))


def P2p(P: Data) -> Floats:
    """Return the lower triangle of a matrix, by columns."""
    values = matrix(P, "P", ordered=False)
    return values.T[np.triu_indices(len(values), 1)]


def _parameters(param: Data, size: int) -> Floats:
    try:
        values = np.array(param, dtype=np.float64).ravel()  # None becomes NaN
    except (TypeError, ValueError):
        raise TypeError(f"`param` must hold numbers, or None for NA, not {param!r}.") from None
    if values.size == 1 and np.isnan(values[0]):
        return np.full(size, np.nan)
    if values.size != size:
        raise ValueError(f"`param` has {values.size} values, but this copula takes {size}.")
    return values


def _checked(copula: RCopula) -> RCopula:
    if not np.isnan(copula.parameters).any():
        copula.to_native()
    return copula
