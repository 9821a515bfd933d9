"""The GARCH filter, its fits and its recursion."""

from .likelihood import GarchFits, fit_garch

__all__ = ["GarchFits", "fit_garch"]
