"""copula's objects. Unlike a native copula, they may have parameters that are still unknown."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._results import brief
from ..._types import Bools, Data, Floats
from ...copulas import Copula, KhoudrajiCopula, MarshallOlkinCopula, MixtureCopula
from ...copulas.base import as_flags
from ...copulas.composite_models import KhoudrajiModel, MixtureModel, RestrictedModel, StudentExtremeValueModel
from ...copulas.independence import ComonotoneCopula
from ...copulas.models import EllipticalModel, Model, OneParameterModel
from ...copulas.structures import STRUCTURES

DISPERSIONS = {"ex": "exchangeable", "ar1": "ar1", "toep": "toeplitz", "un": "unstructured"}
NATIVE_NAMES = {"amh": "ali-mikhail-haq", "huslerReiss": "husler-reiss"}  # the other families have the same name
ARCHIMEDEAN = ("clayton", "gumbel", "frank", "joe", "amh")
_BOUNDS = {
    "clayton": (-1, math.inf),
    "frank": (-math.inf, math.inf),
    "gumbel": (1, math.inf),
    "joe": (1, math.inf),
    "amh": (-1, 1),
    "fgm": (-1, 1),
    "tawn": (0, 1),
    "mo": (0, 1),
    "normal": (-1, 1),
    "t": (-1, 1),
    "tev": (-1, 1),
}


class Masked(np.ndarray[Any, Any]):
    """Parameters from fixParam. Whatever is computed from them has lost the flags."""

    fixed: Any = False


def fixed_flags(param: Data, size: int) -> Bools:
    return np.broadcast_to(param.fixed if isinstance(param, Masked) else False, size)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RCopula:
    """A parametric copula with R's slots. Unknown `parameters` are NaN, and a t or t-EV copula's last is its df.

    Those of a Khoudraji copula or a mixture are those of its `parts`, which serve only as patterns, and then its own.
    """

    family: str
    dimension: int
    parameters: Floats
    dispstr: str | None = None
    df_fixed: bool = False
    flip: Any = False
    df_min: float = 0.01
    fixed: Any = False
    parts: tuple["RCopula", ...] = ()

    def __post_init__(self) -> None:
        self.parameters.flags.writeable = False
        vars(self)["flip"] = as_flags(self.flip, self.dimension)

    def __getitem__(self, slot: str) -> Any:
        return getattr(self, slot.replace(".", "_"))

    def __repr__(self) -> str:
        return f"rotCopula({self._call}, flip={self.flip.tolist()})" if self.flip.any() else self._call

    @property
    def _call(self) -> str:
        if self.parts:
            parts = ", ".join(map(repr, self.cops))
            return (
                f"{self.family}Copula({f'[{parts}]' if self.family == 'mix' else parts}, {brief(self.shapes.tolist())})"
            )
        return f"{self.family}Copula({brief(self.parameters.tolist())}, dim={self.dimension})"

    @property
    def is_elliptical(self) -> bool:
        return self.dispstr is not None

    @property
    def has_df(self) -> bool:
        return self.family in ("t", "tev")

    @property
    def _places(self) -> list[slice]:
        """Those of each part's parameters, and then of the copula's own."""
        ends = np.cumsum([0, *(len(part.parameters) for part in self.parts)]).tolist()
        return [*map(slice, ends, [*ends[1:], len(self.parameters)])]

    @property
    def cops(self) -> list["RCopula"]:
        return [
            dataclasses.replace(part, parameters=self.parameters[place]).with_fixed(~self.is_free[place])
            for part, place in zip(self.parts, self._places, strict=False)
        ]

    @property
    def copula1(self) -> "RCopula":
        return self.cops[0]

    @property
    def copula2(self) -> "RCopula":
        return self.cops[1]

    @property
    def shapes(self) -> Floats:
        return self.parameters[self._places[-1]]

    w = shapes

    @property
    def param_names(self) -> list[str]:
        if self.parts:
            letter, own = ("m", "w") if self.family == "mix" else ("c", "shape")
            names = [f"{letter}{k}.{name}" for k, part in enumerate(self.parts, 1) for name in part.param_names]
            return names + [f"{own}{k + 1}" for k in range(len(self.shapes))]
        if self.is_elliptical or self.has_df:
            names = [f"rho.{k + 1}" for k in range(len(self.parameters))]
            return [*names[:-1], "df"] if self.has_df else names
        names = {"mo": ["theta1", "theta2"], "fgm": ["alpha1.2"]}.get(self.family, ["alpha"])
        return names[: len(self.parameters)]

    @property
    def param_lowbnd(self) -> Floats:
        if self.parts:
            return np.concatenate([*(part.param_lowbnd for part in self.parts), np.zeros(len(self.shapes))])
        low = _BOUNDS.get(self.family, (0, math.inf))[0]
        if self.dispstr == "ex":
            low = -1 / (self.dimension - 1)
        elif self.dimension > 2 and not self.is_elliptical:
            low = max(low, 0)
        return np.array([self.df_min if name == "df" else low for name in self.param_names], dtype=np.float64)

    @property
    def param_upbnd(self) -> Floats:
        if self.parts:
            return np.concatenate([*(part.param_upbnd for part in self.parts), np.ones(len(self.shapes))])
        high = _BOUNDS.get(self.family, (0, math.inf))[1]
        return np.array([math.inf if name == "df" else high for name in self.param_names], dtype=np.float64)

    @property
    def is_free(self) -> Bools:
        free = ~np.broadcast_to(self.fixed, len(self.parameters))
        free[-1:] &= not self.df_fixed
        return free

    @property
    def free_names(self) -> list[str]:
        """The parameters that a fit estimates."""
        return [name for name, is_free in zip(self.param_names, self.is_free, strict=True) if is_free]

    def with_free(self, values: Floats) -> "RCopula":
        """A copy with other free parameters, which are not checked."""
        parameters = self.parameters.copy()
        parameters[self.is_free] = values
        return dataclasses.replace(self, parameters=parameters)

    def with_fixed(self, flags: Bools) -> "RCopula":
        return dataclasses.replace(self, fixed=flags, df_fixed=self.has_df and bool(flags[-1]))

    def _remainders(self, start: int = 0) -> Iterator[tuple[int, slice]]:
        """For each mixture, the place of the weight that is what the others leave, and the places of all its weights."""
        *places, own = self._places
        for part, place in zip(self.cops, places, strict=True):
            yield from part._remainders(start + place.start)
        if self.family == "mix":
            yield start + own.start + self._rest, slice(start + own.start, start + own.stop)

    @property
    def _rest(self) -> int:
        """The last free weight of a mixture, or else its last."""
        return len(self.parts) - 1 - int(self.is_free[self._places[-1]][::-1].argmax())

    @property
    def _in_model(self) -> Bools:
        flags = np.ones(len(self.parameters), dtype=bool)
        flags[[place for place, _ in self._remainders()]] = False
        return flags

    @property
    def is_searched(self) -> Bools:
        """The parameters of `free_model`: the free ones, except that one weight of a mixture follows from the others."""
        return self.is_free & self._in_model

    def with_searched(self, values: Floats) -> "RCopula":
        parameters = self.parameters.copy()
        parameters[self.is_searched] = values
        for place, weights in self._remainders():
            parameters[place] = 0
            parameters[place] = round(1 - parameters[weights].sum(), 15)
        return dataclasses.replace(self, parameters=parameters)

    @property
    def unflipped(self) -> "RCopula":
        return dataclasses.replace(self, flip=False)

    @property
    def pair(self) -> "RCopula":
        """The family in two dimensions, for its bounds."""
        return dataclasses.replace(self, dimension=2, flip=False)

    @property
    def known(self) -> Floats:
        if np.isnan(self.parameters).any():
            raise ValueError(f"{self!r} has a parameter that is NA. Give it a value, or use the copula of fitCopula.")
        return self.parameters

    def model(self, df_fixed: bool = False) -> Model:
        """The family before any flip."""
        df = self.parameters[-1] if df_fixed else None
        if self.dispstr is not None:
            structure = STRUCTURES[DISPERSIONS[self.dispstr]](self.dimension)
            return EllipticalModel(structure, math.inf if self.family == "normal" else df)
        parts = [part._rotated_model() for part in self.cops]
        match self.family:
            case "indep":
                return Model(self.dimension)
            case "tev":
                return StudentExtremeValueModel(df)
            case "khoudraji":
                return KhoudrajiModel(*parts)
            case "mix":
                return MixtureModel(parts, self._rest)
            case "mo" | "upfh" | "lowfh" | "nested":
                raise TypeError(f"{self!r} cannot be fitted. Give a family with a density and a parameter.")
        return OneParameterModel(NATIVE_NAMES.get(self.family, self.family), self.dimension)

    def _rotated_model(self) -> Model:
        model = self.model()
        return RestrictedModel(model, np.full(len(model.bounds), np.nan), self.flip) if self.flip.any() else model

    def free_model(self) -> Model:
        """`model` with the fixed parameters held."""
        model = self.model(self.df_fixed)
        held = np.where(self.is_free, np.nan, self.parameters)[self._in_model][: len(model.bounds)]
        return model if np.isnan(held).all() else RestrictedModel(model, held)

    def to_native(self) -> Copula:
        """Return the same copula as an object of `copulashift`."""
        return self._base().rotated(self.flip) if self.flip.any() else self._base()

    def _base(self) -> Copula:
        known = self.known
        match self.family:
            case "t" if known[-1] == math.inf:
                return RCopula("normal", self.dimension, known[:-1], self.dispstr).to_native()
            case "mo":
                return MarshallOlkinCopula(*known)
            case "upfh" | "lowfh":
                return ComonotoneCopula(dim=self.dimension, flip=self.family == "lowfh" and (False, True))
            case "khoudraji":
                return KhoudrajiCopula(self.copula1.to_native(), self.copula2.to_native(), self.shapes)
            case "mix":
                return MixtureCopula([part.to_native() for part in self.cops], self.w)
        return self.model().copula(known)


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
