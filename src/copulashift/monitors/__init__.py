"""Sequential monitors: learn from a stable stretch, then watch new rows for a change."""

from .distribution import DistributionMonitor
from .state import MonitorState

__all__ = ["DistributionMonitor", "MonitorState"]
