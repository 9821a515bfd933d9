"""Value-at-risk and expected shortfall of a portfolio, and their backtest."""

from .backtest import VarBacktest, VarForecast
from .forecast import forecast_var

__all__ = ["VarBacktest", "VarForecast", "forecast_var"]
