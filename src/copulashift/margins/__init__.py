"""Removing each series' own dynamics, so that what is left can be compared over time."""

from .filtering import MarginFilter, filter_margins
from .fitting import DegenerateFitWarning

__all__ = ["DegenerateFitWarning", "MarginFilter", "filter_margins"]
