"""Removing each series' own dynamics, so that what is left can be compared over time."""

from .garch.filtering import MarginFilter, filter_margins
from .garch.fitting import DegenerateFitWarning
from .structure.checks import SeriesChecks, check_series

__all__ = ["DegenerateFitWarning", "MarginFilter", "SeriesChecks", "check_series", "filter_margins"]
