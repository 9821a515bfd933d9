"""The model that a family's name, or a copula that serves as a pattern, stands for."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _options
from .._table import Table
from ..empirical.ranks import column_ranks
from .base import Copula
from .clayton import GeneralizedClaytonCopula
from .composite_models import (
    KhoudrajiModel,
    MixtureModel,
    NestedModel,
    RestrictedModel,
    StudentExtremeValueModel,
    clustered_tree,
)
from .elliptical import MIN_DF, NormalCopula, StudentCopula
from .extreme_value import StudentExtremeValueCopula
from .independence import IndependenceCopula
from .khoudraji import KhoudrajiCopula
from .mixture import MixtureCopula
from .models import EllipticalModel, GeneralizedClaytonModel, Model, OneParameterModel
from .nested import NESTABLE, NestedArchimedeanCopula
from .ranges import RANGES, SYNONYMS
from .structures import STRUCTURES

ONE_PARAMETER = ("normal", "t", "clayton", "gumbel", "frank", "reflected-clayton", "reflected-gumbel")
MAX_PARAMETERS, MAX_WITH_ERRORS = 5000, 500
MAX_BY_TAU = 500_000  # the pairs of 1,000 series
MAX_COMPOSITE = 30  # the parameters of a composite family, whose search takes finite differences


class Request(NamedTuple):
    """What a model is built for. `most` limits the number of its correlations."""

    table: Table
    structure: str | None
    df: float | None
    most: int


class Family(NamedTuple):
    build: Callable[[Request], Model]
    is_bivariate: bool = False
    options: tuple[str, ...] = ()


def _elliptical(request: Request, df: float | None) -> Model:
    n, d = request.table.values.shape
    chosen = _options.choice(
        "unstructured" if request.structure is None else request.structure, "structure", STRUCTURES
    )
    size = {"unstructured": d * (d - 1) // 2, "toeplitz": d - 1}.get(chosen, 1)
    if size > request.most:
        raise ValueError(
            f"This copula has {size:,} correlations. The limit is {MAX_WITH_ERRORS} with standard errors and "
            f"{MAX_PARAMETERS:,} with std_errors=False; method='itau' takes {MAX_BY_TAU:,}. "
            "Choose that or a `structure`, or use fit_gaussian_factors."
        )
    if chosen == "unstructured" and n <= d:
        raise ValueError(f"Free correlations of {d} series need more than {d} rows. Choose a `structure`.")
    return EllipticalModel(STRUCTURES["exchangeable" if d == 2 else chosen](d), df)


def _one_parameter(name: str, flip: bool = False) -> Family:
    return Family(lambda request: OneParameterModel(name, request.table.n_columns, flip), RANGES[name].is_bivariate)


def _nested(name: str) -> Family:
    return Family(lambda request: NestedModel(name, clustered_tree(column_ranks(request.table.values))))


FAMILIES = {
    "normal": Family(lambda request: _elliptical(request, math.inf), options=("structure",)),
    "t": Family(lambda request: _elliptical(request, request.df), options=("structure", "df")),
    **{name: _one_parameter(name) for name in RANGES},
    **{f"reflected-{name}": _one_parameter(name, True) for name in ("clayton", "gumbel", "joe")},
    "generalized-clayton": Family(lambda request: GeneralizedClaytonModel(), True),
    "t-ev": Family(lambda request: StudentExtremeValueModel(request.df), True, ("df",)),
    "independence": Family(lambda request: Model(request.table.n_columns)),
    **{f"nested-{name}": _nested(name) for name in NESTABLE},
}
_KHOUDRAJI = "khoudraji-"
_NAMES = {
    IndependenceCopula: "independence",
    NormalCopula: "normal",
    StudentCopula: "t",
    GeneralizedClaytonCopula: "generalized-clayton",
    StudentExtremeValueCopula: "t-ev",
    **{scale.kind: name for name, scale in RANGES.items()},
}


def family_name(value: Any, allowed: Collection[str]) -> str:
    name = _plain(value)
    if name == "marshall-olkin":
        raise ValueError("The Marshall-Olkin copula has no density to fit. Use MarshallOlkinCopula.from_tau.")
    return _options.choice(SYNONYMS.get(name, name) if name else value, "family", allowed)


def full_name(family: Any) -> str:
    """The checked name of any family that can be fitted, or of the family of a copula."""
    if isinstance(family, Copula):
        return _name_of(family)
    if "+" in (name := _plain(family)):
        return "+".join(full_name(part.strip("-")) for part in name.split("+"))
    if name in ("khoudraji", "nested"):
        return f"{name}-gumbel"
    if name.startswith(_KHOUDRAJI):
        return _KHOUDRAJI + full_name(name.removeprefix(_KHOUDRAJI))
    try:
        return family_name(family, FAMILIES)
    except ValueError as error:
        raise ValueError(f"{error} Names also combine, as in 'khoudraji-gumbel' and the mixture 'clayton+t'.") from None


def options_of(name: str) -> set[str]:
    """Which of `structure` and `df` a family takes."""
    return {option for part in name.replace(_KHOUDRAJI, "").split("+") for option in FAMILIES[part].options}


def build_model(
    family: Any, table: Table, structure: str | None, df: float | None, std_errors: bool, by_tau: bool = False
) -> Model:
    """`family` is a name or a copula."""
    name = full_name(family)
    taken = _pattern_options(family) if isinstance(family, Copula) else options_of(name)
    if df is not None and "df" not in taken:
        raise ValueError(f"`df` belongs to the t copula, not to {name!r}. Leave it out.")
    if structure is not None and "structure" not in taken:
        raise ValueError(f"`structure` belongs to the normal and t copulas, not to {name!r}. Leave it out.")
    df = None if df is None else _options.real(df, "df", MIN_DF, closed=True)
    request = Request(table, structure, df, MAX_BY_TAU if by_tau else MAX_WITH_ERRORS if std_errors else MAX_PARAMETERS)
    return _limited(_like(family, request) if isinstance(family, Copula) else _named(name, request))


def holding(model: Model, fixed: Mapping[str, float], columns: Sequence[Hashable]) -> Model:
    if not isinstance(fixed, Mapping):
        raise TypeError(f"`fixed` must be a dict from parameters to their values, not {type(fixed).__name__}.")
    names = model.names(columns)
    held = np.full(len(names), np.nan)
    for name, value in fixed.items():
        held[names.index(_options.choice(name, "fixed", names))] = _options.real(value, f"fixed[{name!r}]")
    return _limited(RestrictedModel(model, held)) if fixed else model


def _plain(value: Any) -> str:
    return value.replace("_", "-").replace(" ", "-").replace("\u00fc", "u") if isinstance(value, str) else ""


def _limited(model: Model) -> Model:
    if model.is_rugged and len(model.bounds) > MAX_COMPOSITE:
        raise ValueError(
            f"This model has {len(model.bounds)} parameters. The limit is {MAX_COMPOSITE} for a composite or rotated "
            "copula, or with `fixed`. Give fewer series, or choose a `structure`."
        )
    return model


def _named(name: str, request: Request) -> Model:
    d = request.table.n_columns
    if "+" in name:
        return MixtureModel([_named(part, request) for part in name.split("+")])
    if name.startswith(_KHOUDRAJI):
        return KhoudrajiModel(Model(d), _named(name.removeprefix(_KHOUDRAJI), request))
    if d > 2 and FAMILIES[name].is_bivariate:
        raise ValueError(f"The {name} copula joins two series, not {d}. Give two columns, or choose another family.")
    return FAMILIES[name].build(request)


def _like(copula: Copula, request: Request) -> Model:
    if copula.dim != request.table.n_columns:
        raise ValueError(f"`family` joins {copula.dim} series, but `x` has {request.table.n_columns}.")
    model: Model
    match copula:
        case KhoudrajiCopula():
            model = KhoudrajiModel(_like(copula.first, request), _like(copula.second, request))
        case MixtureCopula():
            model = MixtureModel([_like(part, request) for part in copula.copulas])
        case NestedArchimedeanCopula():
            model = NestedModel(copula.family, copula.tree)
        case _:
            model = _named(_name_of(copula._unflipped), request)
    return RestrictedModel(model, np.full(len(model.bounds), np.nan), copula.flip) if any(copula.flip) else model


def _pattern_options(copula: Copula) -> set[str]:
    if isinstance(copula, KhoudrajiCopula | MixtureCopula):
        parts = copula.copulas if isinstance(copula, MixtureCopula) else (copula.first, copula.second)
        return {option for part in parts for option in _pattern_options(part)}
    return options_of(_name_of(copula._unflipped))


def _name_of(copula: Copula) -> str:
    match copula:
        case KhoudrajiCopula():
            parts = (part for part in (copula.first, copula.second) if not isinstance(part, IndependenceCopula))
            name = "-".join(["khoudraji", *map(_name_of, parts)])
        case MixtureCopula():
            name = "+".join(map(_name_of, copula.copulas))
        case _ if type(copula) is NestedArchimedeanCopula:
            name = f"nested-{copula.family}"
        case _ if type(copula) in _NAMES:
            name = _NAMES[type(copula)]
        case _:
            raise ValueError(f"{type(copula).__name__} cannot be fitted. Choose a family with a density.")
    return f"reflected-{name}" if all(copula.flip) else f"rotated-{name}" if any(copula.flip) else name
