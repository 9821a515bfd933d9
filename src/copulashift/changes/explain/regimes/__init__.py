"""The periods that describe a table best. They are not tested; docs/appendix/regimes.md has the method."""

from .search import find_regimes

__all__ = ["find_regimes"]
