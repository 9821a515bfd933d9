"""Drawing the latent series of a linear factor copula."""

import copy
from collections.abc import Sequence

import numpy as np

from ..._types import Floats, Ints
from ...empirical.ranks import argsort
from . import laws
from .ranked import Ranked
from .specification import NOISE, OBSERVED, Slot, Specification


class Latent:
    """`n` rows at `theta`. One seed gives the same underlying draws at any `theta`; columns are drawn on demand.

    `observed` has the observed factors of each row.
    """

    def __init__(self, model: Specification, theta: Floats, n: int, seed: int, observed: Floats | None = None) -> None:
        self._model = model
        self._n = n
        self._seed = seed
        self._slots = model.slots(theta)
        self._group_of = {c: group for group, members in enumerate(model.members.values()) for c in members}
        common = self._draw(self._slots[0, [Slot.TAIL, Slot.SKEW]], 0, 0)
        self._factors = []
        for group, slots in enumerate(self._slots):
            total = slots[Slot.LOADING] * common
            if slots[Slot.GROUP_LOADING]:
                total += slots[Slot.GROUP_LOADING] * self._draw(slots[[Slot.GROUP_TAIL, Slot.GROUP_SKEW]], 1, group)
            self._factors.append(total if observed is None else total + observed @ slots[OBSERVED])

    def column(self, c: int) -> Floats:
        return self.columns([c], self.noise([c]))[0]

    def noise(self, columns: Sequence[int]) -> laws.Variates:
        """The random numbers of some columns, which any `theta` shares."""
        return laws.Variates(self._n, [self._stream(2, c) for c in columns])

    def columns(self, columns: Sequence[int], noise: laws.Variates) -> Floats:
        """A row for each of them."""
        groups = [self._group_of[c] for c in columns]
        values = noise.shaped(*self._slots[groups][:, NOISE].T)
        for row, group in zip(values, groups, strict=True):
            row += self._factors[group]
        return values

    def in_rows(self, rows: Ints) -> "Latent":
        """The factors of some rows. The noise of each column is drawn again, for these rows alone."""
        some = copy.copy(self)
        some._n = len(rows)
        some._factors = [factor[rows] for factor in self._factors]
        return some

    def values(self) -> Floats:
        return np.column_stack([self.column(c) for c in range(len(self._group_of))])

    def ranked(self) -> Ranked:
        return Ranked.by_column(lambda c: argsort(self.column(c)).astype(np.int32), self._n, self._model)

    def _draw(self, law: Floats, term: int, number: int) -> Floats:
        return laws.draw(float(law[0]), float(law[1]), self._n, self._stream(term, number))

    def _stream(self, term: int, number: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, term, number])
