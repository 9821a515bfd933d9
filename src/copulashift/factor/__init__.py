"""Factor models and factor copulas."""

from .comparison import FamilyComparison, compare_families
from .gaussian import GaussianFactors, fit_gaussian_factors
from .one_factor import OneFactorCopula, fit_one_factor_copula
from .residual import ResidualFactorCopula, fit_residual_factor_copula

__all__ = [
    "FamilyComparison",
    "GaussianFactors",
    "OneFactorCopula",
    "ResidualFactorCopula",
    "compare_families",
    "fit_gaussian_factors",
    "fit_one_factor_copula",
    "fit_residual_factor_copula",
]
