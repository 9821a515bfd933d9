"""The recommended monitor, of level, spread and dependence over windows of every length, and its notices."""

from .monitor import MultiscaleMonitor, MultiscaleState

__all__ = ["MultiscaleMonitor", "MultiscaleState"]
