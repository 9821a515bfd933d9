"""One call, made here and in the user's R."""

import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import _options, _plotting
from ..._results import Result
from ..._types import FloatSeries
from .. import _stream
from .._conventions import RDifferenceWarning
from . import session
from .calls import Call
from .fields import Field, paired
from .known import Known, known_differences
from .translation import source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOLERANCE = 1e-9
_WITHOUT_NUMBERS = (
    "compare_with_r contour contourplot2 dependogram mvdc pairs2 persp qqplot2 quantiles set_seed splom2 wireframe2 "
    "C cloud2 pairsRosenblatt pairwiseIndepTest pviTest onacopula onacopulaL"
)

# The user's R keeps its own random stream, and no window or file is opened for a plot.
_RUN = """function(run, code, scope, seed) {
    saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
    grDevices::pdf(NULL)
    on.exit({
        grDevices::dev.off()
        if (is.null(saved)) rm(".Random.seed", envir = globalenv()) else assign(".Random.seed", saved, globalenv())
    })
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    tryCatch(
        list(run(code, scope), stats::runif(1)),
        error = function(failure) list(conditionMessage(failure))
    )
}"""


@dataclass(frozen=True, eq=False, repr=False)
class RComparison(Result):
    """The outcome of `compare_with_r`.

    Attributes
    ----------
    function : str
        R's name for it, with its package.
    agrees : bool
        Whether every field is within its tolerance, and both sides took as much from the random stream. The tolerance
        is 1e-9 relative, or R's own numerical error where `known_differences` names one.
    differences : Series
        The largest absolute difference in each of R's fields. A result without fields is called "value". The difference
        is infinite if the shapes or texts differ, or if only one side has an NA.
    disagreeing : tuple of str
        The fields outside their tolerance.
    same_draws : bool
        Whether the next random number is the same on both sides.
    known_differences : tuple of str
        Those that can affect this call.
    r_error : str or None
        R's message, if the call failed there.
    seed : int
    versions : dict
        Of R and of its package.
    result
        What the call returned here. `to_dict` leaves it out.

    Examples
    --------
    >>> from copulashift import r
    >>> check = r.compare_with_r(r.rgamma, 100, shape=2, seed=1)
    >>> check.agrees, check.disagreeing
    (True, ())
    """

    function: str
    agrees: bool
    differences: FloatSeries
    disagreeing: tuple[str, ...]
    same_draws: bool
    known_differences: tuple[str, ...]
    r_error: str | None
    seed: int
    versions: dict[str, str]
    _result: Any

    @property
    def result(self) -> Any:
        return self._result

    def summary(self) -> str:
        versions = ", ".join(f"{name} {version}" for name, version in self.versions.items())
        lines = [
            f"{self.function} {'agrees' if self.agrees else 'does not agree'} with {versions}, from seed {self.seed}."
        ]
        if self.r_error is not None:
            lines.append(f"The call gives a result here, but fails in R: {self.r_error}")
        else:
            width = max(map(len, self.differences.index))
            lines.append("The largest difference in each field:")
            lines += [
                f"  {name:<{width}}  {value:.2g}{'  (too large)' * (name in self.disagreeing)}"
                for name, value in self.differences.items()
            ]
            lines.append(f"The next random number is {'the same' if self.same_draws else 'not the same'}.")
        return "\n".join([*lines, *(f"Known difference: {text}" for text in self.known_differences)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the largest difference in each field."""
        ax = _plotting.axes(ax)
        names = list(self.differences.index)
        colours = [_plotting.LIMIT if name in self.disagreeing else _plotting.LINE for name in names]
        ax.barh([*map(_plotting.literal, names)], self.differences.clip(1e-17, 1e6), color=colours)
        ax.set(xlim=(1e-17, 1e6), xscale="log", xlabel="largest absolute difference from R", title=self.function)
        return ax


def compare_with_r(function: Callable[..., Any], /, *args: Any, seed: int = 1, **options: Any) -> RComparison:
    """Run ``function(*args, **options)`` here and in your own R, from the same seed, and compare the results.

    This needs R, the R package of the function, and ``pip install 'copulashift[parity]'``. Neither side's random stream
    is left changed.

    Parameters
    ----------
    function : a function of copulashift.r
        Such as ``npcp.cpCopula``, ``copula.gofCopula`` or ``rgamma``.
    *args, **options
        Its arguments: data, copulas, joint distributions, or results of this layer, which R gets as they are. An
        argument ``functools.partial(f, ...)`` is a call that each side makes for itself. Give at most one such call that
        draws random numbers, since R makes them in an order of its own.
    seed : int, default 1
        Given to ``set_seed`` and to R's ``set.seed``.

    Returns
    -------
    RComparison
        Has `agrees`, the largest `differences` in each field, and any `known_differences` that apply.

    Raises
    ------
    ImportError
        If rpy2, R or the R package is missing. The message says what to install.

    Examples
    --------
    >>> from copulashift import r
    >>> x = cs.GumbelCopula(2).sample(100, rng=1)
    >>> r.compare_with_r(r.sample, x[:, 0], 10, seed=7).agrees
    True
    """
    if not callable(function):
        raise TypeError(f"Give a function of copulashift.r, such as npcp.cpCopula, not {function!r}.")
    call = Call.of(functools.partial(function, *args, **options))
    seed = _options.integer(seed, "seed", 1 - 2**31, 2**31 - 1)
    if (name := call.function.in_python().__name__) in _WITHOUT_NUMBERS.split():
        raise ValueError(f"{name} computes no numbers to compare. Give the function whose result it uses or feeds.")
    scope = session.evaluate("new.env()")
    code = source(call, scope)
    saved = _stream.position()
    made: list[tuple[Any, tuple[Any, ...], dict[str, Any]]] = []
    try:
        _stream.set_seed(seed)
        with warnings.catch_warnings(action="ignore", category=RDifferenceWarning):  # the result lists them
            ours = call.in_python(made)
        following = _stream.uniforms(1)[0]
    finally:
        _stream.restore(saved)
    known = [each for use in made for each in known_differences(*use)]

    answer = session.evaluate(_RUN)(session.evaluate(session.QUIETLY), code, scope, seed)
    failed = len(answer) == 1
    fields = [] if failed else list(paired(ours, session.plain(answer[0])))
    if not failed and not fields:
        raise ValueError(f"R's result of {name} holds no numbers to compare.")
    names = ["$".join(field.path) or "value" for field in fields]
    same_draws = not failed and answer[1][0] == following
    disagreeing = tuple(name for name, field in zip(names, fields, strict=True) if not _is_within(field, known))
    return RComparison(
        function=call.function.name,
        agrees=bool(same_draws and not disagreeing),
        differences=pd.Series([*map(_largest_difference, fields)], pd.Index(names), dtype=np.float64),
        disagreeing=disagreeing,
        same_draws=bool(same_draws),
        known_differences=tuple(dict.fromkeys(each.text for each in known)),
        r_error=str(answer[0][0]).strip() if failed else None,
        seed=seed,
        versions=session.versions(call.function.package),
        _result=ours,
    )


def _largest_difference(field: Field) -> float:
    differ = (field.ours != field.theirs) & ~(np.isnan(field.ours) & np.isnan(field.theirs))
    gaps = np.abs(field.ours[differ] - field.theirs[differ])
    return math.inf if field.fault or np.isnan(gaps).any() else float(gaps.max(initial=0))


def _is_within(field: Field, known: list[Known]) -> bool:
    widening = [each for each in known if not each.fields or {*each.fields} & {*field.path}]
    relative = max([TOLERANCE, *(each.relative for each in widening)])
    absolute = max([0, *(each.absolute + each.of_largest * field.largest for each in widening)])
    return not field.fault and np.allclose(field.ours, field.theirs, relative, absolute + field.noise, equal_nan=True)
