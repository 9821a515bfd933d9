"""The R package copula."""

from ._empirical import C_n, F_n, dCn, pobs

__all__ = ["C_n", "F_n", "dCn", "pobs"]
