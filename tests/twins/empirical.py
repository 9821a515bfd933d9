import math

import numpy as np
from scipy import stats


def ranks(column, ties):
    smaller = (column[None, :] < column[:, None]).sum(axis=1)
    equal = column[None, :] == column[:, None]
    within = {
        "min": 1,
        "max": equal.sum(axis=1),
        "average": (1 + equal.sum(axis=1)) / 2,
        "first": np.tril(equal).sum(axis=1),
        "last": np.triu(equal).sum(axis=1),
    }
    return smaller + within[ties]


def column_ranks(x, ties="first"):
    return np.column_stack([ranks(column, ties) for column in x.T])


def below(sample, points):
    """Rows by points: 1 where the row is at or below the point."""
    return (sample[:, None, :] <= points[None, :, :]).all(axis=2).astype(float)


def count_below(sample, points):
    return below(sample, points).sum(axis=0)


def checkerboard_copula(ranks, points):
    return np.clip(len(ranks) * points[:, None, :] - ranks + 1, 0, 1).prod(axis=2).mean(axis=1)


def beta_copula(ranks, points):
    return stats.beta.cdf(points[:, None, :], ranks, len(ranks) + 1 - ranks).prod(axis=2).mean(axis=1)


def beta_draws(ranks, uniform, count):
    def variate(a, b):
        spread = 1 if min(a, b) <= 1 else math.sqrt((a + b - 2) / (2 * a * b - a - b))
        while True:
            u, v = uniform(), uniform()
            odds = (u / (1 - u)) ** spread
            density_over_envelope = ((a + b) / (b + a * odds)) ** (a + b) * odds ** (a + 1 / spread) / (4 * u * u)
            if v <= density_over_envelope:
                return a * odds / (b + a * odds)

    n = len(ranks)
    return np.array([[variate(rank, n + 1 - rank) for rank in ranks[int(uniform() * n)]] for _ in range(count)])


def block_counts(x, points):
    return np.array([count_below(column_ranks(x[:size]) / (size + 1), points) for size in range(1, len(x) + 1)])


def sequential_copula_process(x, points):
    n = len(x)
    before, after = block_counts(x, points), block_counts(x[::-1], points)
    return np.array(
        [math.sqrt(n) * (k / n) * (1 - k / n) * (before[k - 1] / k - after[n - k - 1] / (n - k)) for k in range(1, n)]
    )


def weighted_autocovariances(v, weights):
    total = weights[0] * v.T @ v
    for lag, weight in enumerate(weights[1:], 1):
        total += weight * (v[:-lag].T @ v[lag:] + v[lag:].T @ v[:-lag])
    return total
