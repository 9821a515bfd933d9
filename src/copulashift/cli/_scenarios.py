"""`copulashift fit --scenarios`: simulated returns from the fitted model, as a CSV file."""

import argparse
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .. import _parallel
from .._files import replacing
from .._table import Table, counted
from ..files.tables import as_csv
from ..margins import MarginFilter
from ..margins.draws import Dependence
from ..margins.scenarios import Shocks, empirical_laws, simulate_returns, stress_ranges, white_noise
from . import _linear
from ._journal import note

_VALUES_PER_CHUNK = 200_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scenarios")
    group.add_argument("--scenarios", type=int, metavar="N", help="write N rows of simulated returns to the --csv file")
    group.add_argument("--horizon", type=int, metavar="ROWS", help="sum them over so many rows ahead (default: 1)")
    group.add_argument(
        "--given", metavar="NAME=P,...", help="hold these series below their P quantiles on the first day"
    )


def check(arguments: argparse.Namespace) -> None:
    for name in ("scenarios", "horizon", "given"):
        value = getattr(arguments, name)
        if value is not None and arguments.scenarios is None:
            raise ValueError(f"--{name} goes with --scenarios.")
        if isinstance(value, int) and value < 1:
            raise ValueError(f"--{name} must be at least 1, not {value}.")
    if arguments.scenarios and not arguments.csv:
        raise ValueError("--scenarios needs a file to write them to. Add --csv FILE.")


def stress(arguments: argparse.Namespace, columns: tuple[Hashable, ...]) -> dict[str, float] | None:
    """The checked --given."""
    given = None if arguments.given is None else _linear.assignments(arguments.given, "--given")
    stress_ranges(given, columns)
    return given


@contextmanager
def writing(
    margins: MarginFilter | Table, dependence: Any, arguments: argparse.Namespace
) -> Iterator[argparse.Namespace]:
    """Yield the arguments for the other outputs, and then write any scenarios. Unfiltered series keep their sample's law."""
    if not arguments.scenarios:
        yield arguments
        return
    yield argparse.Namespace(**vars(arguments) | {"csv": None})
    n = arguments.scenarios
    horizon = arguments.horizon or 1
    rng = np.random.default_rng(arguments.seed)
    if isinstance(margins, MarginFilter):
        frame = margins.scenarios(dependence, n, horizon, stress(arguments, tuple(margins.params.index)), rng)
    else:
        columns = margins.columns
        ranges = stress_ranges(stress(arguments, columns), columns)
        shocks = Shocks(Dependence.of(dependence, columns), empirical_laws(margins.values.T), ranges)
        values = simulate_returns(white_noise(len(columns)), shocks, n, horizon, None, False, rng)
        frame = pd.DataFrame(values, columns=list(columns), copy=False)
    _write(frame, arguments.csv)
    kind = "log-returns" if arguments.prices else "values"
    note(f"wrote {counted(n, 'scenario')} of {kind}, {counted(horizon, 'row')} ahead, to {arguments.csv}")


def _write(frame: pd.DataFrame, path: str) -> None:
    values = frame.to_numpy()
    line = ",".join(["%.8g"] * values.shape[1]) + "\r\n"
    with replacing(path) as file:
        file.write(as_csv(frame[:0].rename_axis(None)))
        for rows in _parallel.chunks(len(values), _VALUES_PER_CHUNK / values.shape[1]):
            file.write((line * len(values[rows]) % tuple(values[rows].ravel().tolist())).encode())
