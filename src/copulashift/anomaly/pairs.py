"""The check of inputs and outputs, and of the options that the batch and the streaming forms share."""

from collections.abc import Hashable
from typing import NamedTuple

from .. import _options
from .._table import Table, counted
from .._types import Data, Seed

_LARGEST = 1e290


class Settings(NamedTuple):
    """`entropy` fixes the shuffles, which are drawn only when they are first needed."""

    p: float
    alpha: float
    n_resamples: int
    entropy: tuple[int, ...]

    @classmethod
    def checked(cls, p: float, alpha: float, n_resamples: int, rng: Seed) -> "Settings":
        return cls(
            _options.real(p, "p", 0),
            _options.real(alpha, "alpha", 0, 1),
            _options.integer(n_resamples, "n_resamples", 1, 100_000),
            tuple(_options.generator(rng).integers(2**63, size=2).tolist()),
        )


def check_paired(inputs: Table, outputs: Table) -> None:
    if inputs.n_rows != outputs.n_rows:
        raise ValueError(
            f"`inputs` has {counted(inputs.n_rows, 'row')} and `outputs` has {outputs.n_rows:,}. "
            "Give one output for each input."
        )
    if inputs.index is not None and outputs.index is not None and not inputs.index.equals(outputs.index):
        raise ValueError(
            "`inputs` and `outputs` have different row labels. Align them, or pair them by position with .to_numpy()."
        )
    if max(outputs.values.max(initial=0), -outputs.values.min(initial=0)) > _LARGEST:
        raise ValueError(f"`outputs` has values beyond {_LARGEST:g}, whose sums would overflow. Scale them down.")


def series_names(inputs: Data, outputs: Data) -> tuple[Hashable, Hashable]:
    """The names of two Series or one-column frames, where they have any."""

    def name(series: Data, default: str) -> Hashable:
        found = series.columns[0] if hasattr(series, "columns") else getattr(series, "name", None)
        return default if found is None or found == "" else found

    return name(inputs, "inputs"), name(outputs, "outputs")
