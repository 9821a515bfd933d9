"""Parametric copulas, their fitting, and measures of association."""

from .algebraic import AliMikhailHaqCopula, FGMCopula, PlackettCopula
from .association import kendall_matrix, quantile_dependence, semi_correlations, spearman_matrix
from .base import Copula, TailDependence
from .clayton import ClaytonCopula, GeneralizedClaytonCopula
from .cross_validation import cross_validate_copula
from .elliptical import NormalCopula, StudentCopula
from .extreme_value import GalambosCopula, HuslerReissCopula, StudentExtremeValueCopula, TawnCopula
from .fit_result import CopulaFit, FitWarning
from .fitting import fit_copula
from .frank import FrankCopula
from .gumbel import GumbelCopula
from .hypotheses import (
    DependenceTestResult,
    exchangeability_test,
    extreme_value_test,
    goodness_of_fit,
    independence_test,
    radial_symmetry_test,
)
from .independence import IndependenceCopula
from .joe import JoeCopula
from .joint import JointDistribution
from .khoudraji import KhoudrajiCopula
from .marshall_olkin import MarshallOlkinCopula
from .mixture import MixtureCopula
from .nested import NestedArchimedeanCopula
from .pickands_function import pickands
from .spectrum import Scree, scree

__all__ = [
    "AliMikhailHaqCopula",
    "ClaytonCopula",
    "Copula",
    "CopulaFit",
    "DependenceTestResult",
    "FGMCopula",
    "FitWarning",
    "FrankCopula",
    "GalambosCopula",
    "GeneralizedClaytonCopula",
    "GumbelCopula",
    "HuslerReissCopula",
    "IndependenceCopula",
    "JoeCopula",
    "JointDistribution",
    "KhoudrajiCopula",
    "MarshallOlkinCopula",
    "MixtureCopula",
    "NestedArchimedeanCopula",
    "NormalCopula",
    "PlackettCopula",
    "Scree",
    "StudentCopula",
    "StudentExtremeValueCopula",
    "TailDependence",
    "TawnCopula",
    "cross_validate_copula",
    "exchangeability_test",
    "extreme_value_test",
    "fit_copula",
    "goodness_of_fit",
    "independence_test",
    "kendall_matrix",
    "pickands",
    "quantile_dependence",
    "radial_symmetry_test",
    "scree",
    "semi_correlations",
    "spearman_matrix",
]
