"""Whether, when and how the joint behaviour of time series changed."""

from ._cpu import instruction_set
from ._parallel import get_num_threads, set_num_threads
from ._version import __version__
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
    "DegenerateFitWarning",
    "DistributionMonitor",
    "EmpiricalCopula",
    "MarginFilter",
    "MonitorState",
    "__version__",
    "empirical_cdf",
    "filter_margins",
    "get_num_threads",
    "instruction_set",
    "long_run_covariance",
    "pseudo_observations",
    "sequential_copula_process",
    "set_num_threads",
]
