"""The recommended monitor, of level, spread and dependence over windows of every length, and its notices."""

from .monitor import MultiscaleMonitor
from .state import MultiscaleState

__all__ = ["MultiscaleMonitor", "MultiscaleState"]
