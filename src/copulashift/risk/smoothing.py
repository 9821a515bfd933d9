"""The quantiles of a kernel density estimate."""

import numpy as np

from .. import _kernels
from .._types import Floats


def smoothed_quantiles(residuals: Floats, count: int) -> Floats:
    """For each row, `count` evenly spaced quantiles of a normal kernel density estimate with Silverman's bandwidth.

    Smoothing adds the bandwidth's square to the variance, which would overstate every risk; this takes it out again.
    """
    ordered = np.array(residuals, order="C")
    ordered.sort(axis=1)
    n = ordered.shape[1]
    means = ordered.mean(axis=1, keepdims=True)
    deviations = ordered.std(axis=1)
    below, share = np.divmod(np.array([1, 3]) * (n - 1), 4)
    low, high = (ordered[:, below] + share / 4 * (ordered[:, below + 1] - ordered[:, below])).T
    bandwidths = 0.9 * np.where(high > low, np.minimum(deviations, (high - low) / 1.34), deviations) * n**-0.2
    quantiles = np.empty((len(ordered), count))
    _kernels.smoothed_quantiles(ordered, (low + high) / 2, bandwidths, quantiles)
    shrinkage = (deviations / np.hypot(deviations, bandwidths))[:, None]
    quantiles *= shrinkage
    quantiles += (1 - shrinkage) * means
    return quantiles
