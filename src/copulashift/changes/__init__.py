"""Retrospective tests: whether, when and how a sample changed."""

from .diagnosis import Diagnosis, diagnose
from .distributions import autocopula_test, copula_test, distribution_test, stationarity_test
from .explain.result import Explanation
from .explain.search import explain
from .extremes import block_maxima_test
from .factor_copula import factor_copula_test
from .panels import MarginsTestResult, PairwiseTestResult, margins_test, pairwise_test
from .parameters import (
    autocovariance_test,
    covariance_test,
    gini_test,
    kendall_test,
    mean_test,
    spearman_test,
    variance_test,
)
from .result import ChangeTestResult
from .segmentation import Segmentation, find_changes

__all__ = [
    "ChangeTestResult",
    "Diagnosis",
    "Explanation",
    "MarginsTestResult",
    "PairwiseTestResult",
    "Segmentation",
    "autocopula_test",
    "autocovariance_test",
    "block_maxima_test",
    "copula_test",
    "covariance_test",
    "diagnose",
    "distribution_test",
    "explain",
    "factor_copula_test",
    "find_changes",
    "gini_test",
    "kendall_test",
    "margins_test",
    "mean_test",
    "pairwise_test",
    "spearman_test",
    "stationarity_test",
    "variance_test",
]
