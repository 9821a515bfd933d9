"""The R package npcp."""

from ._multipliers import bOpt, bOptEmpProc
from ._open_end_distribution import detOpenEndCpDist, monOpenEndCpDist, selectPoints
from ._parameter_tests import cpAutocov, cpBlockMax, cpCov, cpGini, cpMean, cpRho, cpTau, cpVar
from ._process_tests import cpAutocop, cpCopula, cpDist, stDistAutocop

__all__ = [
    "bOpt",
    "bOptEmpProc",
    "cpAutocop",
    "cpAutocov",
    "cpBlockMax",
    "cpCopula",
    "cpCov",
    "cpDist",
    "cpGini",
    "cpMean",
    "cpRho",
    "cpTau",
    "cpVar",
    "detOpenEndCpDist",
    "monOpenEndCpDist",
    "selectPoints",
    "stDistAutocop",
]
