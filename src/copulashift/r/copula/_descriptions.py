"""What copula says about a copula object."""

import numpy as np

from .._conventions import match_arg
from ._objects import ARCHIMEDEAN, RCopula, parametric

# The others are their names with a capital, and "copula".
_TITLES = {
    "indep": "Independence copula",
    "t": "t-copula",
    "amh": "AMH copula",
    "fgm": "Farlie-Gumbel-Morgenstern (FGM) copula",
    "huslerReiss": "Husler-Reiss copula",
    "tev": "t-ev copula",
    "mo": "Marshall-Olkin copula",
    "upfh": "upper Frechet-Hoeffding bound",
    "lowfh": "lower Frechet-Hoeffding bound",
    "mix": "Mixture",
    "nested": "Nested Archimedean copula",
}


def describeCop(x: RCopula, kind: str = "short", prefix: str = "") -> str:
    """Describe a copula in a few words. Those for a composite copula, and the layout of parameters, are not quite R's.

    Parameters
    ----------
    x : copula object
        A parametric copula.
    kind : {"short", "very short", "long"}, default "short"
        "very short" leaves out the dimension, and "long" adds the parameters.
    prefix : str, default ""
        Starts each line.

    Returns
    -------
    str

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.describeCop(copula.gumbelCopula(2, dim=3))
    'Gumbel copula, dim. d = 3'
    """
    kind = match_arg(kind, "kind", ("short", "very short", "long"))
    if parametric(x, "describeCop").flip.any():
        return f"{prefix}Rotated copula constructed from\n{describeCop(x.unflipped, kind, prefix)}"
    text = prefix + _TITLES.get(x.family, f"{x.family.title()} copula")
    text += "" if kind == "very short" else f", dim. d = {x.dimension}"
    if x.parts:
        text += ", constructed from" + "".join(f"\n{describeCop(part, 'very short', prefix + ' ')}" for part in x.cops)
    if kind == "long" and len(x.parameters):
        text += f"\n{prefix} param.: " + " ".join("NA" if np.isnan(value) else f"{value:.7g}" for value in x.parameters)
    return text


def optimMeth(copula: RCopula, method: str = "mpl", dim: int | None = None) -> str:
    """Return the name of the optimiser that R's ``fitCopula`` takes by default. Here it has no effect on a fit.

    Parameters
    ----------
    copula : copula object
        A parametric copula.
    method, dim : optional
        Have no effect.

    Returns
    -------
    str
        "L-BFGS-B" or "BFGS".

    Examples
    --------
    >>> from copulashift.r import copula
    >>> copula.optimMeth(copula.gumbelCopula(), "mpl", 2)
    'L-BFGS-B'
    """
    is_bounded = parametric(copula, "optimMeth").family in (*ARCHIMEDEAN, "mix") or copula.dispstr in ("ex", "ar1")
    return "L-BFGS-B" if is_bounded and not copula.flip.any() else "BFGS"
