"""Ranks, empirical distributions and copulas, and long-run covariances."""

from .copula import EmpiricalCopula
from .distribution import empirical_cdf
from .long_run import long_run_covariance
from .ranks import pseudo_observations
from .sequential import sequential_copula_process

__all__ = [
    "EmpiricalCopula",
    "empirical_cdf",
    "long_run_covariance",
    "pseudo_observations",
    "sequential_copula_process",
]
