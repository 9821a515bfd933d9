import numpy as np

from .empirical import below


def open_end_detector(x, m, points, covariance):
    """Return the detector at k = m + 1..n, and for each k the criterion at j = m..k - 1."""
    sums, precision = below(x, points).cumsum(axis=0), np.linalg.inv(covariance)
    criteria = []
    for k in range(m + 1, len(x) + 1):
        j = np.arange(m, k)
        contrast = k * sums[j - 1] - j[:, None] * sums[k - 1]
        norm = np.sqrt(((contrast @ precision) * contrast).sum(axis=1) / len(points))
        criteria.append((m / k) ** 1.501 * norm / m**1.5)
    return np.array([criterion.max() for criterion in criteria]), criteria
