"""Parametric copulas, their fitting, and measures of association."""

from .association import kendall_matrix, quantile_dependence, semi_correlations, spearman_matrix
from .base import Copula, TailDependence
from .clayton import ClaytonCopula, GeneralizedClaytonCopula
from .elliptical import NormalCopula, StudentCopula
from .fit_result import CopulaFit, FitWarning
from .fitting import fit_copula
from .frank import FrankCopula
from .gumbel import GumbelCopula
from .independence import IndependenceCopula
from .marshall_olkin import MarshallOlkinCopula
from .spectrum import Scree, scree

__all__ = [
    "ClaytonCopula",
    "Copula",
    "CopulaFit",
    "FitWarning",
    "FrankCopula",
    "GeneralizedClaytonCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "MarshallOlkinCopula",
    "NormalCopula",
    "Scree",
    "StudentCopula",
    "TailDependence",
    "fit_copula",
    "kendall_matrix",
    "quantile_dependence",
    "scree",
    "semi_correlations",
    "spearman_matrix",
]
