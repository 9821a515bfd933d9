"""Sequential monitors: learn from a stable stretch, then watch new rows for a change."""

from .base import Monitor
from .closed_end import ClosedEndMonitor
from .copula import CopulaMonitor
from .distribution import DistributionMonitor
from .loading import load_monitor
from .mean import MeanMonitor
from .state import MonitorState
from .volatility import VolatilityWarning

__all__ = [
    "ClosedEndMonitor",
    "CopulaMonitor",
    "DistributionMonitor",
    "MeanMonitor",
    "Monitor",
    "MonitorState",
    "VolatilityWarning",
    "load_monitor",
]
