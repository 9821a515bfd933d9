import numpy as np
from scipy import stats

from .empirical import below, beta_copula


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


def mean_detectors(x, m):
    """Return the raw r, s, t, e and cs at k = m + 1..n, and the maximisers of r and e."""
    sums, raw, splits = x.cumsum(), [], []
    for k in range(m + 1, len(x) + 1):
        j = np.arange(m, k)
        size = abs(k * sums[j - 1] - j * sums[k - 1])
        raw.append([size.max(), size.sum(), np.sqrt(size @ size), (size / j).max(), size[0]])
        splits.append([m + size.argmax(), m + (size / j).argmax()])
    return np.transpose(raw), np.transpose(splits)


def closed_end_detectors(x, m, gamma, delta, centre=0, xi=1):
    sums, paths = (np.reshape(xi, (-1, 1)) * (below(x, x) - centre)).cumsum(axis=0), []
    for k in range(m + 1, len(x) + 1):
        j = np.arange(m, k)[:, None]
        contrast = (k * sums[m - 1 : k - 1, :k] - j * sums[k - 1, :k]) / m**1.5
        weighted = contrast / np.maximum((j / m * (k - j) / m) ** gamma, delta)
        squares = (weighted**2).mean(axis=1)
        paths.append(
            [squares.sum() / m, squares.max(), abs(weighted).max(), (contrast[0] ** 2).mean(), abs(contrast[0]).max()]
        )
    return np.transpose(paths)


def beta_sums(x, points):
    return len(x) * beta_copula(stats.rankdata(x, axis=0), points)


def copula_terms(x, m, points, covariance):
    """The terms of (5.12) at j = m..k - 1 with k = len(x), scaled by (m / k)^1.501, and the scaled (5.11)."""
    k, j = len(x), np.arange(m, len(x))
    gaps = np.array([beta_sums(x[:at], points) / at - beta_sums(x[at:], points) / (k - at) for at in j])
    norms = np.sqrt((gaps @ np.linalg.inv(covariance) * gaps).mean(axis=1))
    return (m / k) ** 1.501 * j * (k - j) / m**1.5 * norms, m / k * (k - m) / m**0.5 * norms[0]
