"""The known differences from R, and the calls to which each applies. The manual's pages on porting have the same list."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._table import convert
from ...copulas.hypotheses.untying import count_ties
from .._conventions import completed, numbers, signature_of
from ..copula._fitting import METHODS, stops_at_start
from ..copula._joint import RJoint
from ..copula._objects import RCopula


class Use(NamedTuple):
    """A call's arguments by name, defaults included, and its copula if it has one."""

    arguments: Mapping[str, Any]
    copula: Any

    def family(self, *names: str) -> bool:
        return self.copula is not None and self.copula.family in names

    def option(self, name: str, *values: str) -> bool:
        """R completes the start of a word."""
        given = self.arguments.get(name)
        return isinstance(given, str) and any(value.startswith(given) for value in values)

    def estimates_by(self, *methods: str) -> bool:
        name = "estim_method" if "estim_method" in self.arguments else "method"
        given = self.arguments.get(name, "mpl")
        return (given in methods or (given not in METHODS and self.option(name, *methods))) and not self.option(
            "test_method", "single"
        )

    def inverts(self, *measures: str) -> bool:
        return any(name in self.arguments or self.estimates_by(f"i{name}") for name in measures)

    def has(self, *names: str) -> bool:
        """Whether the copula or one of its parts is of such a family."""
        return self.family(*names) or any(part.has(*names) for part in self.parts)

    def values(self, *names: str) -> Any:
        """The first of these arguments that the function has, by column."""
        given = next(self.arguments[name] for name in names if name in self.arguments)
        if hasattr(given, "columns"):
            given = convert(given, names[0]).values
        return numbers(list(given.values()) if isinstance(given, Mapping) else given, names[0])

    def rows(self, name: str) -> int:
        return len(np.atleast_1d(self.arguments[name]))

    @property
    def parts(self) -> list["Use"]:
        return [] if self.copula is None else [self._replace(copula=part) for part in self.copula.cops]

    @property
    def wants_variance(self) -> bool:
        return self.arguments.get("estimate_variance", False) in (None, True)

    @property
    def dim(self) -> int:
        return 0 if self.copula is None else self.copula.dimension

    @property
    def theta(self) -> float:
        return float(self.copula.parameters[0])

    @property
    def flips(self) -> list[bool]:
        return [] if self.copula is None else self.copula.flip.tolist()


class Known(NamedTuple):
    """R's own numerical error widens the tolerances, of the named `fields` or of all. An error of R widens nothing.

    A call raises a warning if `warns` holds. By default it does wherever an entry that widens nothing applies.
    """

    functions: str
    applies: Callable[[Use], Any]
    text: str
    relative: float = 0.0
    absolute: float = 0.0
    fields: tuple[str, ...] = ()
    of_largest: float = 0.0
    warns: Callable[[Use], Any] | None = None

    def is_announced(self, use: Use) -> bool:
        is_error = not (self.relative or self.absolute or self.of_largest)
        return bool((self.warns or is_error) and self.applies(use) and (self.warns is None or self.warns(use)))


_FITS, _CDFS = "fitCopula gofCopula gofEVCopula xvCopula", "pCopula pMvdc prob gofTstat gofCopula"
_SEARCHED = ("frank", "joe", "amh", "tawn", "plackett")
_TABULATED = ("galambos", "huslerReiss")


def _is_random_cdf(use: Use) -> bool:
    return (use.has("normal") and use.dim > 5) or (use.has("t") and use.dim > 3)


def _evaluates_cdf(use: Use) -> bool:
    return "method" not in use.arguments or use.arguments["method"] in ("Sn", "Rn")


def _clayton_fit_stops(use: Use) -> bool:
    """Any of the refits of a test may."""
    if use.arguments.get("optim_method") not in (None, "L-BFGS-B") or any(use.flips):
        return False
    return "data" not in use.arguments or stops_at_start(use.arguments["data"], use.arguments["start"])


def _is_strong(use: Use) -> bool:
    """Whether dependence is beyond R's tables, which end near a tau of 0.9 and a rho of 0.98."""
    if "tau" in use.arguments or "rho" in use.arguments:
        return bool((use.values("tau", "rho") > (0.9 if "tau" in use.arguments else 0.98)).any())
    return "method" not in use.arguments and "x" not in use.arguments and use.copula.to_native().tau > 0.9


def _is_far_in_tail(use: Use) -> bool:
    """Whether a margin's probability is within 1e-7 of 1, so that R has lost the digits that are compared."""
    joint = use.arguments["mvdc"]
    if "start" in use.arguments:
        return False
    joint = joint.with_free(use.values("param")) if "param" in use.arguments else joint
    columns = use.values("x").reshape(joint.dimension, -1)
    return any((margin.cdf(x) > 1 - 1e-7).any() for margin, x in zip(joint.each, columns, strict=True))


def _is_on_edge(use: Use) -> bool:
    return any(use.flips) or ("u" in use.arguments and (np.abs(use.values("u") - 0.5) >= 0.5).any())


def _is_untabulated(use: Use) -> bool:
    """R's table of the t-EV copula is that of 4 degrees of freedom and a correlation from 0.1."""
    is_weak = (use.values("tau", "rho") < 0.11).any() if {"tau", "rho"} & use.arguments.keys() else use.theta < 0.1
    return use.copula.parameters[-1] != 4 or is_weak


def _takes_multipliers(use: Use) -> bool:
    ties = use.arguments.get("ties", False)
    return not (count_ties(np.nan_to_num(use.values("x").reshape(2, -1).T)) if ties is None else ties)


def _optimises(use: Use) -> bool:
    return use.estimates_by("mpl", "ml", "itau.mpl")


KNOWN = [
    Known(_CDFS, lambda u: u.family("normal", "t") and u.dim <= 3, "R integrates numerically, to 1e-9.", 0, 1e-9),
    Known(_CDFS, lambda u: u.family("normal") and u.dim in (4, 5), "R integrates on a grid, to 1e-6.", 0, 1e-6),
    Known(
        _CDFS,
        _is_random_cdf,
        "R integrates with random numbers, to 1e-3, and so moves its stream. Ours stays, so all later draws differ: "
        "set the seed again after this call, on both sides.",
        0,
        1e-3,
        warns=_evaluates_cdf,
    ),
    Known(
        "gofCopula",
        lambda u: u.family("normal", "t") and u.dim <= 3,
        "The statistic rests on a quicker rule here, good to 1e-4 of its size.",
        1e-4,
        0,
        ("statistic",),
    ),
    Known(
        "gofCopula",
        lambda u: u.family("normal", "t") and u.dim > 3,
        "The statistic and its replicates rest on a quicker rule here, good to about 2%, so the p-value can move a little.",
        2e-2,
        0,
        ("statistic",),
    ),
    Known("fitCopula xvCopula", _optimises, "R's optimiser stops within 1e-4 of the maximum.", 1e-4),
    Known("fitCopula", _optimises, "R's variances rest on numerical derivatives, good to 1e-3.", 1e-3, 0, ("var.est",)),
    Known(
        "gofCopula gofEVCopula",
        _optimises,
        "R's optimiser stops short of the maximum. That moves the statistic by up to 1e-3 of its size, and can move a "
        "replicate past it, which changes the p-value by 1 / (N + 1).",
        1e-3,
        0,
        ("statistic", "parameter"),
    ),
    Known("fitMvdc", lambda u: True, "R's optimiser stops within 1e-3 of the maximum.", 1e-3),
    Known(
        "fitMvdc",
        lambda u: True,
        "R's covariances are good to 1e-3 of the largest.",
        fields=("var.est",),
        of_largest=1e-3,
    ),
    Known("fitLambda", lambda u: u.option("method", "t"), "R's optimiser finds the degrees of freedom to 1e-4.", 1e-4),
    Known("lrvar detOpenEndCpDist", lambda u: u.option("approx", "ARMA(1,1)"), "R's ARMA fit is good to 1e-4.", 1e-4),
    Known(
        "rho", lambda u: u.family("clayton", "gumbel", *_TABULATED), "R reads rho from a table, good to 3e-3.", 0, 3e-3
    ),
    Known("tau", lambda u: u.family("plackett"), "R reads tau from a table, good to 1.5e-3.", 0, 1.5e-3),
    Known(
        "tau",
        lambda u: u.family(*_TABULATED),
        "R reads tau from a table, good to 1e-5 up to 0.9. Beyond that it gives out: 1.154 for Galambos at 100.",
        0,
        1e-5,
        warns=_is_strong,
    ),
    Known("tau", lambda u: u.family("amh"), "R's formula loses digits near 0.", 0, 3e-8),
    Known(
        f"iTau iRho {_FITS}",
        lambda u: u.family(*_SEARCHED) and u.inverts("tau", "rho"),
        "R finds this root to 1e-7.",
        1e-6,
        1e-6,
    ),
    Known(
        f"iRho {_FITS}",
        lambda u: u.family("clayton", "gumbel") and u.inverts("rho"),
        "R interpolates a table, good to 1% unless dependence is nearly perfect: Clayton's iRho(0.995) is 37.97, for "
        "a true 33.72.",
        1e-2,
        1e-3,
        warns=_is_strong,
    ),
    Known(
        f"iTau {_FITS}",
        lambda u: u.family("plackett") and u.inverts("tau"),
        "R interpolates a table, good to 0.7%.",
        7e-3,
    ),
    Known(
        f"iTau iRho {_FITS}",
        lambda u: u.family(*_TABULATED) and u.inverts("tau", "rho"),
        "R interpolates a table, good to 1e-4 up to a tau of 0.9.",
        1e-4,
        warns=_is_strong,
    ),
    Known(
        "cCopula",
        lambda u: u.arguments["inverse"] and u.family("gumbel", "frank", "joe", "amh"),
        "R finds these roots to 1.2e-4, unless `tol` is smaller.",
        0,
        2e-4,
    ),
    Known(
        "rCopula rMvdc",
        lambda u: u.family("amh", "fgm") and abs(u.theta) < 1e-3,
        "R's formula loses digits near independence.",
        0,
        1e-6,
    ),
    Known(
        _FITS,
        lambda u: u.family("clayton") and u.dim == 2 and _optimises(u),
        "R's fit of a bivariate Clayton copula often returns its starting value, the itau estimate, and reports "
        "convergence. Ours is the maximum, which R finds with optim.method = 'BFGS'.",
        warns=_clayton_fit_stops,
    ),
    Known(
        "fitCopula gofCopula",
        lambda u: (
            (u.family("clayton", "gumbel", "tev", *_TABULATED) and u.estimates_by("irho"))
            or (u.family("plackett", "tev", *_TABULATED) and u.estimates_by("itau"))
        ),
        "R's standard error rests on the slope of a table, and ours on the exact slope.",
        warns=lambda u: u.wants_variance or u.option("simulation", "mult"),
    ),
    Known(
        f"tau rho iTau iRho {_FITS}",
        lambda u: u.family("tev"),
        "R reads t-EV's rank correlations from a table.",
        2e-4,
        5e-5,
    ),
    Known(
        f"tau rho iTau iRho {_FITS}",
        lambda u: u.family("tev") and (len(u.arguments) == 1 or u.inverts("tau", "rho")) and _is_untabulated(u),
        "R's table of the t-EV copula ignores its degrees of freedom and the sign of its correlation.",
    ),
    Known(
        _FITS,
        lambda u: u.family("khoudraji", "mix", "tev") and _optimises(u),
        "R's optimiser stops within 1e-3 of a peak. If there are several, it need not be the highest.",
        1e-3,
    ),
    Known(
        "fitCopula",
        lambda u: u.family("mix") and u.copula.is_free[-1] and u.wants_variance,
        "R has no variances for a mixture with free weights, or those of transformed weights. Ours are the weights' own.",
    ),
    Known(
        "qK",
        lambda u: True,
        "R interpolates or searches roughly, to about 1e-4. A return period of 1,000 can come back as 992.",
        0,
        2e-4,
        warns=lambda u: (
            u.option("method", "discrete") or (u.values("p") > (-2e-3 if u.arguments["log_p"] else 0.998)).any()
        ),
    ),
    Known(
        "pK dK qK",
        lambda u: u.arguments["n_MC"],
        "R simulates, and so moves its stream. Ours is exact, and draws nothing.",
    ),
    Known("initOpt", lambda u: True, "R finds these roots to 3e-5.", 3e-5, 3e-5),
    Known(
        "dAdu",
        lambda u: (u.values("w") % 1 == 0).any(),
        "At 0 and 1 R gives NaN or the limit, and we a value just inside.",
    ),
    Known(
        "evTestA exchEVTest",
        lambda u: u.option("derivatives", "An") and _takes_multipliers(u),
        "With derivatives='An' the statistic and the stream are R's, but the p-value can differ by about "
        "0.03. With 'Cn' it is R's.",
    ),
    Known(
        "mvrnorm",
        lambda u: np.size(u.arguments["mu"]) > 2 or u.arguments["empirical"],
        "The draws depend on the signs of eigenvectors, which vary with LAPACK. "
        "Their law and the stream after them are R's.",
    ),
    Known(
        "fitCopula gofCopula",
        lambda u: u.family("frank") and u.estimates_by("itau") and not u.option("simulation", "pb"),
        "R has a wrong derivative of Frank's tau, which spoils the variance and the multiplier test.",
        warns=lambda u: u.wants_variance or "simulation" in u.arguments,
    ),
    Known(
        "gofCopula",
        lambda u: u.option("simulation", "mult") and u.estimates_by("irho"),
        "R centres the influence of Spearman's rho wrongly, so its p-values are far too large.",
    ),
    Known(
        "gofCopula",
        lambda u: u.option("simulation", "mult") and u.option("test_method", "single"),
        "R allows for an estimate that a single copula does not have, so its p-values are too small.",
    ),
    Known(
        "gofCopula",
        lambda u: u.option("simulation", "mult") and u.dim > 2 and u.copula.dispstr == "ar1",
        "R's gradient of an 'ar1' copula is wrong.",
    ),
    Known(
        "cCopula",
        lambda u: any(u.flips[1:]),
        "For a flipped later coordinate R returns one minus the conditional probability.",
    ),
    Known(
        "cCopula gofCopula",
        lambda u: u.family("clayton") and u.theta < 0,
        "R's conditional law is NaN for a negative Clayton parameter.",
        warns=lambda u: "x" not in u.arguments,
    ),
    Known(
        "pCopula pMvdc prob",
        lambda u: u.family("clayton") and u.theta < 0 and any(u.flips),
        "R ignores the edge of the support of a rotated negative Clayton copula.",
    ),
    Known(
        "cCopula", lambda u: u.family("mo") and u.arguments["inverse"], "R places every row's jump by the first row."
    ),
    Known(
        "cCopula",
        lambda u: u.family("clayton") and u.arguments["inverse"] and u.arguments["log"],
        "R does not take the logarithm of the first column.",
    ),
    Known("iPsi", lambda u: u.family("clayton") and u.arguments["log"], "R ignores `log` for the Clayton copula."),
    Known(
        "lambda_",
        lambda u: u.family("mo") and u.copula.parameters.min() == 1,
        "R's lower coefficient is 0, for a true 1.",
    ),
    Known(
        "lambda_ tau rho",
        lambda u: len(set(u.flips)) > 1,
        "With some coordinates flipped R gives NA for lambda, and one number although the pairs may differ.",
        warns=lambda u: u.dim > 2,
    ),
    Known("lambda_", lambda u: u.dim == 2 and len(set(u.flips)) > 1, "With one coordinate flipped R gives NA."),
    Known("pCopula dCopula lambda_", lambda u: u.family("amh") and u.theta == 1, "R's formulas break down at 1."),
    Known(
        "pCopula pMvdc prob",
        lambda u: u.family("tawn", *_TABULATED),
        "R can give NaN on the edges of the square, and everywhere for a rotation.",
        warns=_is_on_edge,
    ),
    Known(
        "rCopula rMvdc",
        lambda u: u.family("clayton", "gumbel", "frank", "joe") and u.theta > 30,
        "Under such strong dependence R's frailty can overflow or underflow, which gives rows of 0 or 1.",
        warns=lambda u: u.theta >= 100 and (u.dim > 2 or u.family("gumbel", "joe")),
    ),
    Known(
        "dMvdc loglikMvdc fitMvdc",
        lambda u: True,
        "Far in a tail, where a margin's probability rounds to 1, R's density loses its digits and then is 0.",
        warns=_is_far_in_tail,
    ),
    Known(
        "toEmpMargins", lambda u: (np.asarray(u.arguments["U"]) == 0).any(), "R drops a 0, which garbles its result."
    ),
    Known(
        "indepTestSim serialIndepTestSim indepTest serialIndepTest",
        lambda u: True,
        "Rounding orders replicates that are equal, so with few rows the Fisher and Tippett values and the p-values "
        "can differ slightly.",
        warns=lambda u: False,
    ),
    Known(
        "detOpenEndCpMean detOpenEndCpDist",
        lambda u: u.rows("x_learn") > 46_340 or u.rows("x_learn") + u.rows("x") > 92_681,
        "npcp's whole numbers overflow at this length.",
    ),
    Known(
        "detOpenEndCpDist",
        lambda u: True,
        "Among splits that tie exactly, rounding may pick another.",
        warns=lambda u: False,
    ),
    Known(
        "cpMean cpVar cpGini cpCov cpAutocov cpTau cpRho",
        lambda u: u.option("method", "asym.var"),
        "npcp gives 0 for a p-value below 2e-16.",
        0,
        1e-15,
    ),
    Known("cpBlockMax", lambda u: True, "npcp gives 0 for a p-value below 2e-16.", 0, 1e-15),
]


def known_differences(function: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> Iterator[Known]:
    use = _use(function, args, completed(function, keywords))
    return (each for each in _entries(function.__name__) if each.applies(use))


def announcements(function: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> list[str]:
    """What a call that has succeeded must warn of."""
    if not (entries := _entries(function.__name__)):
        return []
    use = _use(function, args, keywords)
    return [each.text for each in entries if each.is_announced(use)]


@functools.cache
def _entries(name: str) -> list[Known]:
    return [each for each in KNOWN if name in each.functions.split()]


def _use(function: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> Use:
    bound = signature_of(function).bind(*args, **keywords)
    bound.apply_defaults()
    arguments = bound.arguments | bound.arguments.get("options", {})
    laws = [value.copula if isinstance(value, RJoint) else value for value in arguments.values()]
    return Use(arguments, next((law for law in laws if isinstance(law, RCopula)), None))
