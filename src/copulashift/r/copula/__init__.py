"""The R package copula."""

from ._association import corKendall, iRho, iTau, lambda_, rho, tau
from ._distribution import cCopula, dCopula, pCopula, rCopula
from ._empirical import C_n, F_n, dCn, pobs
from ._fitting import fitCopula
from ._objects import (
    P2p,
    archmCopula,
    claytonCopula,
    ellipCopula,
    empCopula,
    frankCopula,
    getSigma,
    gumbelCopula,
    indepCopula,
    moCopula,
    normalCopula,
    p2P,
    rotCopula,
    tCopula,
)

__all__ = [
    "C_n",
    "F_n",
    "P2p",
    "archmCopula",
    "cCopula",
    "claytonCopula",
    "corKendall",
    "dCn",
    "dCopula",
    "ellipCopula",
    "empCopula",
    "fitCopula",
    "frankCopula",
    "getSigma",
    "gumbelCopula",
    "iRho",
    "iTau",
    "indepCopula",
    "lambda_",
    "moCopula",
    "normalCopula",
    "p2P",
    "pCopula",
    "pobs",
    "rCopula",
    "rho",
    "rotCopula",
    "tCopula",
    "tau",
]
