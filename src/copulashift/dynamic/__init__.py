"""Dependence that moves from day to day, and what it means for a portfolio."""

from .fitting import fit_dynamic_copula
from .portfolio import PortfolioRisk
from .result import DynamicCopulaFit

__all__ = ["DynamicCopulaFit", "PortfolioRisk", "fit_dynamic_copula"]
