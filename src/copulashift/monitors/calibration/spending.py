"""Critical values for sums of independent standard scores over many windows, at one overall level.

The level is shared out over epochs of the run, then over the octaves of the window's length. Within an octave,
neighbouring windows cross together, which is allowed for by Siegmund's approximation to a random walk's overshoot.
"""

import functools

import numpy as np
from scipy import special

from ..._types import Floats, Ints

# As in csrc/kernels/multiscale.h: a window is so many steps of 2^level scores.
LEVELS = 30
STEPS = np.arange(3, 8)
WINDOWS = 2.0 ** np.arange(LEVELS)[:, None] * STEPS
_EPOCHS = 24
_DECAY = 0.25
_STANDSTILL = 1 / 64
# Scores are bounded, and the models absorb part of any long run, so they cross less often than normal ones would. This
# factor makes up for most of that. It was set by simulating independent rows.
_SLACK = 1.4


@functools.lru_cache(maxsize=64)
def window_weights(
    alpha: float, learn_size: int, steps: int | None, haste: float, leverage: int
) -> tuple[Floats, Ints]:
    """Return one over each window's critical sum, by epoch, level and step, and the count at which each epoch ends.

    A run of so many `steps` is one epoch. Without an end, each epoch doubles the rows, and the share
    ``(learn_size / rows) ** 0.25`` of `alpha` is always left. So critical values grow like the root of log(rows).
    An octave's share falls like its length to the power `haste`.

    A model's estimates stand still while the rows grow by a 64th, so their errors add up within such a period. A row's
    `leverage`, times the number of rows, says how much that adds to the variance of a sum.
    """
    if steps is None:
        ends = learn_size * (2 ** np.arange(1, _EPOCHS + 1, dtype=np.int64) - 1)
        budgets = -alpha * np.diff(2.0 ** (-_DECAY * np.arange(_EPOCHS + 1)))
    else:
        ends, budgets = np.array([steps], dtype=np.int64), np.array([alpha])
    strides = 2.0 ** np.arange(LEVELS)[:, None]
    last = ends[:, None, None]
    first = np.append(0, ends[:-1])[:, None, None]
    looks = np.maximum(last // strides - np.maximum(first // strides, STEPS - 1), 0) * ((STEPS > 3) | (strides == 1))
    # The models follow much of a change that has lasted long, so the longest windows get little.
    shares = (looks > 0) / STEPS / WINDOWS**haste / (1 + 8 * WINDOWS / (learn_size + last))
    shares *= budgets[:, None, None] / np.maximum(shares.sum(axis=(1, 2), keepdims=True), 1e-300)
    chances = np.maximum(_SLACK * shares / np.maximum(looks, 1) / 2, 1e-300)
    z = -special.ndtri(chances)
    for _ in range(3):
        z = -special.ndtri(np.minimum(chances / _new_crossings(z), 0.1))
    variances = WINDOWS * (1 + leverage * np.minimum(WINDOWS / (learn_size + (first + last) / 3), _STANDSTILL))
    return (looks > 0) / (z * np.sqrt(variances)), ends


def _new_crossings(z: Floats) -> Floats:
    """The share of a window's crossings of z that no neighbour, with another start or end, exceeds."""
    half = z / np.sqrt(STEPS) / 2
    overshoot = (
        (special.ndtr(half) - 0.5) / half / (half * special.ndtr(half) + np.exp(-(half**2) / 2) / np.sqrt(2 * np.pi))
    )
    return (2 * half**2 * overshoot) ** 2
