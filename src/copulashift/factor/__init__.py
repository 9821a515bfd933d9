"""Factor models and factor copulas."""

from .comparison import FamilyComparison, compare_families
from .gaussian import GaussianFactors, fit_gaussian_factors
from .linear.fitting import fit_linear_factor_copula
from .linear.observed import estimable_factor
from .linear.result import LinearFactorCopula
from .one_factor import OneFactorCopula, fit_one_factor_copula
from .residual import ResidualFactorCopula, fit_residual_factor_copula

__all__ = [
    "FamilyComparison",
    "GaussianFactors",
    "LinearFactorCopula",
    "OneFactorCopula",
    "ResidualFactorCopula",
    "compare_families",
    "estimable_factor",
    "fit_gaussian_factors",
    "fit_linear_factor_copula",
    "fit_one_factor_copula",
    "fit_residual_factor_copula",
]
