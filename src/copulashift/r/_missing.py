"""The functions of R's packages that this layer lacks, each with the nearest thing that it has, if any is near."""

import difflib
import dis
import importlib
import sys
from collections.abc import Callable

_PACKAGES = ("copula", "npcp", "sandwich")
_NOTHING_NEAR = ""
_MISSPELT = 0.85  # difflib's likeness of "cpcopula" to "cpCopula" is above this, and of "dnacopula" to "dCopula" below

_NEAREST = {
    "copula": {
        "pCopula, its current name": "pcopula",
        "dCopula, its current name": "dcopula",
        "rCopula, its current name": "rcopula",
        "pMvdc, its current name": "pmvdc",
        "dMvdc, its current name": "dmvdc",
        "rMvdc, its current name": "rmvdc",
        "tau": "kendallsTau tauAMH tauJoe",
        "rho": "spearmansRho",
        "iTau": "calibKendallsTau",
        "iRho": "calibSpearmansRho",
        "lambda_": "tailIndex",
        "C_n": "Cn",
        "An_biv": "Anfun",
        "A": "Afun",
        "dAdu": "AfunDer",
        "pK": "K",
        "cCopula": "cacopula rtrafo",
        "psi and iPsi": "genFun genInv",
        "absdPsi and absdiPsi of getAcop(family)": "genFunDer1 diPsi absdPsiMC",
        "gofCopula": "gofPB gofMB gnacopula",
        "fitCopula": "emle enacopula etau",
        "initOpt": "getIniParam",
        "loglikCopula": "loglikCopulaMany",
        "set_fixedParam": "fixedParam",
        "khoudrajiCopula": "asymCopula asymExplicitCopula",
        "dCopula": "dnacopula",
        "pCopula": "pnacopula",
        "a nested copula's nacList": "nac2list",
        "getAcop(family).name": "getAname",
        "V0 and V01 of getAcop(family)": "retstable retstableR rlog rlogR rSibuya rSibuyaR rF01Frank rF01Joe rFFrank rFJoe",
        "Python's print": "show format printNacopula",
        "scipy.special": "Bernoulli Bernoulli.all Stirling2 Stirling2.all log1pexp sinc",
        "scipy.optimize.brentq": "safeUroot",
        "to export that data set from R with write.csv": "SMI.12 gasoil lSMI loss rdj uranium",
        _NOTHING_NEAR: (
            "A..Z Eulerian Eulerian.all RSpobs Stirling1 Stirling1.all beta. beta.hat betan coeffG dDiag dSibuya "
            "dispstrToep dsumSibuya ebeta edmle emde extremePairs genFunDer2 gofBTstat gofT2stat htrafo "
            "interval log1mexp margCopula "
            "multIndepTest multSerialIndepTest nacFrail.time pSibuya pacR plot polylog polynEval profile qacR rnacModel "
            "rnchild rstable1"
        ),
    },
    "sandwich": {
        "lrvar for a mean, or statsmodels' fit(cov_type='HAC') for a regression": (
            "NeweyWest kernHAC vcovHAC vcovHAC.default meatHAC weave weightsAndrews weightsLumley kweights isoacf "
            "pava.blocks"
        ),
        "statsmodels' fit(cov_type=...)": (
            "bread estfun meat meatCL meatHC meatPC meatPL vcovBS vcovBS.default vcovBS.lm vcovCL vcovHC vcovHC.default "
            "vcovOPG vcovPC vcovPL"
        ),
    },
    "npcp": {},
    "stats": {
        "qcauchy(runif(n))": "rcauchy",
        "qlogis(runif(n))": "rlogis",
        "numpy.random.Generator, whose draws are not R's": "rhyper rmultinom",
    },
}


def explain_missing(package: str) -> Callable[[str], object]:
    """Return the ``__getattr__`` of the module that stands for an R package."""
    module = "copulashift.r" + ("" if package == "stats" else f".{package}")

    def missing(name: str) -> object:
        advice = "" if name.startswith("_") else _advice(package, name)
        raise (ImportError if advice and _is_imported() else AttributeError)(
            f"module {module!r} has no attribute {name!r}" + (f". {advice}" if advice else "")
        )

    return missing


def _is_imported() -> bool:
    """Whether the name was asked for by ``from ... import``, which would discard an AttributeError's message."""
    frame = sys._getframe(2)
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] == "IMPORT_FROM"


def _advice(package: str, name: str) -> str:
    homes = {"stats": "copulashift.r"} | {each: f"copulashift.r.{each}" for each in _PACKAGES}
    offered = {each: importlib.import_module(home).__all__ for each, home in homes.items()}
    for each in dict.fromkeys([package, *homes]):
        if name in offered[each]:
            return f"It is in {homes[each]}."
        for nearest, names in _NEAREST[each].items():
            if name in names.replace(".", "_").split():
                advice = f" The nearest thing is {nearest}." if nearest else ""
                return f"R's {each} has it, but copulashift does not.{advice}"
    spellings = {each.lower(): each for each in offered[package]}
    close = difflib.get_close_matches(name.lower(), spellings, 1, _MISSPELT)
    return f"The nearest name is {spellings[close[0]]}." if close else ""
