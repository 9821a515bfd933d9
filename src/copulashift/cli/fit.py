"""Fit a copula or a factor copula to the series of a file, and compare the families."""

import argparse
import dataclasses
from typing import Any

import pandas as pd

from .._table import Table, as_table, convert
from ..copulas import CopulaFit, DependenceTestResult, goodness_of_fit
from ..copulas import families as copula_families
from ..factor import estimable_factor, fit_linear_factor_copula
from ..factor.comparison import FAMILIES, MIN_SERIES_FOR_FACTORS, FamilyComparison, compare
from ..margins import MarginFilter
from ..margins.faults import jump_notes
from ..margins.garch.fitting import DISTRIBUTIONS
from . import _filter, _input, _linear, _output, _scenarios

_LINEAR_ONLY, _FAMILIES_ONLY = ("observed", "observed_delay", "weights"), ("factors", "family", "df")
_FACTOR_MODELS = ("ar", "garch", "gjr")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class _TestedComparison(FamilyComparison):
    """A comparison of families, with the test of the nearest one's fit if that is a plain copula."""

    goodness_of_fit: DependenceTestResult | None
    data_notes: tuple[str, ...]
    _filter_line: str

    def summary(self) -> str:
        """The comparison's own notes stay first."""
        lines = super().summary().split("\n")
        lines[len(self.notes) : len(self.notes)] = self._filter_line.splitlines()
        lines += [f"\n{self.goodness_of_fit.summary()}"] if self.goodness_of_fit else []
        return "\n".join([*lines, *(f"Note: {note}" for note in self.data_notes)])

    def _headline(self) -> str:
        if not (test := self.goodness_of_fit):
            return super()._headline()
        verdict = "Yet the test of its fit rejects it" if test.rejected else "The test of its fit does not reject it"
        return f"{super()._headline()} {verdict} (p = {test.pvalue:.3g})."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        choices=["families", "linear"],
        default="families",
        help="compare the families below, or fit the linear factor copula (default: families)",
    )
    group.add_argument(
        "--filter",
        choices=["garch", "none"],
        default="garch",
        help="AR(1)-GARCH(1, 1) for each series (default: garch)",
    )
    group.add_argument(
        "--errors", choices=DISTRIBUTIONS, default="skew-t", help="the filter's errors (default: skew-t)"
    )
    group.add_argument(
        "--draws",
        type=int,
        help="rows simulated from each family (default: 50000), or by the linear model for each row of data "
        "(default: 25; 0 integrates instead)",
    )
    group.add_argument(
        "--n-resamples",
        type=int,
        metavar="N",
        help="replicates for a plain copula's test of fit (default: 999; 0 skips it), or of the linear model's bootstrap "
        "(default: 500)",
    )
    group = parser.add_argument_group("families")
    group.add_argument(
        "--factors",
        type=int,
        metavar="P",
        help="Gaussian factors besides the residuals' own, or 0 for a plain copula "
        f"(default: from the scree plot; 0 below {MIN_SERIES_FOR_FACTORS} series, or if the factors are not identified)",
    )
    group.add_argument(
        "--family",
        action="append",
        metavar="NAME",
        help=f"one of {', '.join(copula_families.FAMILIES)}; khoudraji-NAME for an asymmetric form, or NAME+NAME for a "
        f"mixture. Factor models take {', '.join(copula_families.ONE_PARAMETER)}. Repeat it to compare several "
        f"(default: {', '.join(FAMILIES)})",
    )
    group.add_argument(
        "--df", type=float, help="the t family's degrees of freedom (default: 4, or estimated if P is 0)"
    )
    group = _linear.add_arguments(parser)
    group.add_argument(
        "--observed",
        action="append",
        metavar="COLUMN[:MODEL]",
        help="a column that is a factor, not a series: as it is, its innovations (:ar), or its log absolute "
        "residuals (:garch, :gjr); repeat it for several",
    )
    group.add_argument(
        "--observed-delay", type=int, metavar="ROWS", help="use the factors of earlier rows (default: 0)"
    )
    group.add_argument("--weights", choices=["identity", "optimal"], help="of the moments (default: identity)")
    _scenarios.add_arguments(parser)
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    is_linear = arguments.model == "linear"
    options = _linear.options(arguments)
    foreign = [name for name in (_FAMILIES_ONLY if is_linear else _LINEAR_ONLY) if getattr(arguments, name) is not None]
    if foreign := foreign + ([] if is_linear else list(options)):
        raise ValueError(f"--{foreign[0].replace('_', '-')} goes with --model {'families' if is_linear else 'linear'}.")
    for option, value, least in [
        ("--factors", arguments.factors, 0),
        ("--observed-delay", arguments.observed_delay, 0),
        ("--n-resamples", None if is_linear else arguments.n_resamples or None, 19),
        ("--draws", arguments.draws, 0 if is_linear else 1000),
    ]:
        if value is not None and value < least:
            raise ValueError(f"{option} must be at least {least}, not {value}.")
    for name in arguments.family or ():
        copula_families.full_name(name)
    _scenarios.check(arguments)
    (_fit_linear if is_linear else _compare_families)(_input.load(arguments), arguments)
    return 0


def _compare_families(frame: pd.DataFrame, arguments: argparse.Namespace) -> None:
    table, margins = _filtered(frame, arguments)
    families, draws = arguments.family or FAMILIES, arguments.draws or 50_000
    found = compare(table, arguments.factors, families, arguments.df, draws, arguments.seed)
    test = _test_of_fit(table, found, arguments)
    result = _TestedComparison(
        **vars(found), goodness_of_fit=test, data_notes=_jumps(frame, margins), _filter_line=_filter.remark(margins)
    )
    for message in (*result.notes, *result.model.notes) if arguments.json else ():
        _output.note(f"warning: {message}")
    with _scenarios.writing(margins or table, found.model, arguments) as others:
        _output.show(result, others, panels=[result.scree.plot, result.plot, result.model.plot])


def _test_of_fit(table: Table, found: FamilyComparison, arguments: argparse.Namespace) -> DependenceTestResult | None:
    if not isinstance(found.model, CopulaFit) or arguments.n_resamples == 0:
        return None
    df = arguments.df if "df" in copula_families.options_of(found.family) else None
    count = arguments.n_resamples or 999
    try:
        return goodness_of_fit(table, family=found.family, df=df, n_resamples=count, rng=arguments.seed)
    except ValueError as error:  # the comparison stands without it
        _output.note(f"warning: the fit was not tested. {error}")
        return None


def _fit_linear(frame: pd.DataFrame, arguments: argparse.Namespace) -> None:
    options = _linear.options(arguments)
    options |= {name: value for name in ("weights", "n_resamples") if (value := getattr(arguments, name)) is not None}
    if arguments.draws is not None:
        options["n_draws"] = arguments.draws or None
    observed = dict(_observed_factor(entry, frame, arguments) for entry in arguments.observed or ())
    frame = frame.drop(columns=list(observed))
    table, margins = _filtered(frame, arguments)
    result = fit_linear_factor_copula(table, observed=observed or None, rng=arguments.seed, **options)
    result = dataclasses.replace(result, notes=(*result.notes, *_jumps(frame, margins)))
    with _scenarios.writing(margins or table, result, arguments) as others:
        _output.show(result, others, f"{_filter.remark(margins)}\n{result.summary()}".lstrip())


def _observed_factor(entry: str, frame: pd.DataFrame, arguments: argparse.Namespace) -> tuple[str, Any]:
    name, _, model = entry.rpartition(":")
    name, model = (name, model) if model in _FACTOR_MODELS and entry not in frame.columns else (entry, "")
    if name not in frame.columns:
        raise ValueError(
            f"--observed: {name!r} is not among the columns in use, which are {', '.join(frame.columns)}. "
            f"A model after a colon is one of {', '.join(_FACTOR_MODELS)}."
        )
    series = estimable_factor(frame[name], model, distribution=arguments.errors) if model else frame[name]
    return name, series.shift(arguments.observed_delay or 0).dropna()


def _filtered(frame: pd.DataFrame, arguments: argparse.Namespace) -> tuple[Table, MarginFilter | None]:
    table = as_table(frame, "FILE", min_rows=30, min_columns=2)
    _scenarios.stress(arguments, table.columns)
    if arguments.filter == "none":
        return table, None
    margins = _filter.fitted(frame, "Add --filter none.", arguments.errors)
    return as_table(margins.residuals), margins


def _jumps(frame: pd.DataFrame, margins: MarginFilter | None) -> tuple[str, ...]:
    return jump_notes(convert(frame, "FILE")) if margins else ()
