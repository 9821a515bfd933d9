"""Whether, when and how the joint behaviour of time series changed."""

from ._cpu import instruction_set
from ._parallel import get_num_threads, set_num_threads
from ._version import __version__
from .changes import (
    ChangeTestResult,
    Diagnosis,
    Segmentation,
    autocopula_test,
    autocovariance_test,
    block_maxima_test,
    copula_test,
    covariance_test,
    diagnose,
    distribution_test,
    find_changes,
    gini_test,
    kendall_test,
    mean_test,
    spearman_test,
    stationarity_test,
    variance_test,
)
from .empirical import (
    EmpiricalCopula,
    empirical_cdf,
    long_run_covariance,
    pseudo_observations,
    sequential_copula_process,
)
from .margins import DegenerateFitWarning, MarginFilter, filter_margins
from .monitors import DistributionMonitor, MonitorState

__all__ = [
    "ChangeTestResult",
    "DegenerateFitWarning",
    "Diagnosis",
    "DistributionMonitor",
    "EmpiricalCopula",
    "MarginFilter",
    "MonitorState",
    "Segmentation",
    "__version__",
    "autocopula_test",
    "autocovariance_test",
    "block_maxima_test",
    "copula_test",
    "covariance_test",
    "diagnose",
    "distribution_test",
    "empirical_cdf",
    "filter_margins",
    "find_changes",
    "get_num_threads",
    "gini_test",
    "instruction_set",
    "kendall_test",
    "long_run_covariance",
    "mean_test",
    "pseudo_observations",
    "sequential_copula_process",
    "set_num_threads",
    "spearman_test",
    "stationarity_test",
    "variance_test",
]
