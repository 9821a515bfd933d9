"""Every function takes multipliers `xi` with one replicate in each column."""

import itertools

import numpy as np

from .empirical import below, column_ranks


def multipliers(normals, bandwidth):
    x = abs(np.arange(1 - bandwidth, bandwidth) / bandwidth)
    weights = np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    return np.column_stack([np.convolve(z, weights / np.sqrt(weights @ weights), "valid") for z in normals.T])


def contrasts(scores_of, n, xi, sequential, trim=1):
    """Splits x points x replicates. ``scores_of(start, stop)`` gives the rows x points scores of a block."""
    whole, found = scores_of(0, n), []
    for k in range(trim, n - trim + 1):
        left, right = (scores_of(0, k), scores_of(k, n)) if sequential else (whole[:k], whole[k:])
        found.append(((1 - k / n) * left.T @ xi[:k] - k / n * right.T @ xi[k:]) / np.sqrt(n))
    return np.array(found)


def scalar_replicates(scores_of, n, xi, sequential, trim):
    return abs(contrasts(lambda a, b: scores_of(a, b)[:, None], n, xi, sequential, trim)).max(axis=(0, 1))


def u_statistic(kernel, start, stop):
    """The estimate and the scores of a block, from the whole matrix of the kernel."""
    block = kernel[start:stop, start:stop]
    means = (block.sum(axis=1) - np.diag(block)) / (stop - start - 1)
    return means.mean(), 2 * (means - means.mean())


def triangular_products(kernel, xi):
    return np.tril(kernel, -1) @ xi, np.triu(kernel, 1) @ xi


def process_replicates(x, xi, sequential):
    """The Cramer-von Mises and Kolmogorov-Smirnov replicates of the distribution test."""
    indicators = below(x, x)
    process = contrasts(lambda a, b: indicators[a:b] - indicators[a:b].mean(axis=0), len(x), xi, sequential)
    return (process**2).mean(axis=1).max(axis=0), abs(process).max(axis=(0, 1))


def copula_scores(u, points):
    step, scores = 1 / np.sqrt(len(u)), below(u, points)
    for c, unit in enumerate(np.eye(u.shape[1])):
        rise = (below(u, points + step * unit) - below(u, points - step * unit)).mean(axis=0)
        slope = rise / (np.minimum(points[:, c] + step, 1) - np.maximum(points[:, c] - step, 0))
        scores -= slope * (u[:, [c]] <= points[:, c])
    return scores - scores.mean(axis=0)


def pieces(x, start, stop, breaks, ranks=column_ranks):
    """The pseudo-observations of ``x[start:stop]``, ranked between the breaks."""
    ends = [start, *(b for b in breaks if start < b < stop), stop]
    return [ranks(x[a:b]) / (b - a + 1) for a, b in itertools.pairwise(ends)]


def copula_path(x, breaks=(), ranks=column_ranks):
    n, points = len(x), np.vstack(pieces(x, 0, len(x), breaks, ranks))

    def copula(start, stop):
        return below(np.vstack(pieces(x, start, stop, breaks, ranks)), points).mean(axis=0)

    return np.array([np.mean((k * (n - k) / n**1.5 * (copula(0, k) - copula(k, n))) ** 2) for k in range(1, n)])


def copula_replicates(x, xi, sequential, breaks=(), ranks=column_ranks):
    points = np.vstack(pieces(x, 0, len(x), breaks, ranks))

    def scores(start, stop):
        return np.vstack([copula_scores(u, points) for u in pieces(x, start, stop, breaks, ranks)])

    return (contrasts(scores, len(x), xi, sequential) ** 2).mean(axis=1).max(axis=0)


def spearman_scores(x, pairwise, step):
    """The mean of t and the scores of one block."""
    u, d = column_ranks(x) / (len(x) + 1), x.shape[1]
    t, y = np.zeros((2, len(x)))
    for subset in itertools.combinations(range(d), 2 if pairwise else d):
        t += (1 - u[:, subset]).prod(axis=1)
        for c in subset:
            low, high = np.maximum(u[:, [c]] - step, 0), np.minimum(u[:, [c]] + step, 1)
            ramp = (np.minimum(high, u[:, c]) - np.minimum(low, u[:, c])) / (high - low)
            y -= ramp @ (1 - u[:, [other for other in subset if other != c]]).prod(axis=1) / len(x)
    return t.mean(), t + y - (t + y).mean()


def order_sums(x, weights):
    return np.array([weights[:, :size] @ np.sort(x[:size]) for size in range(1, len(x) + 1)])


def shell_order(values):
    order, gap = np.arange(len(values)), 1
    while gap <= len(values) // 9:
        gap = 3 * gap + 1
    while gap:
        for residue in range(gap):
            order[residue::gap] = sorted(order[residue::gap], key=values.__getitem__)
        gap //= 3
    return order


def shell_ranks(x):
    return np.column_stack([np.argsort(shell_order(column)) + 1 for column in x.T])


def window_norms(sums, shares, order, windows, least):
    """For each window: the sum, the sum of fourth powers, and the largest of the features' squared contrasts."""
    norms = []
    for a, b in windows:
        total, share = sums[order[a:b]].sum(axis=0), shares[order[a:b]].sum(axis=0)
        length = (b - a) / len(order) if shares.shape[1] > 1 else 0
        q = total**2 / np.maximum(share * (1 - share), max(least, length * (1 - length)))
        norms.append([q.sum(), (q**4).sum(), q.max()])
    return np.array(norms)


def pair_scores(ranks):
    """Rows by pairs: each row's influence on the correlation, and 0 where either value is missing."""
    z = (ranks - np.nanmean(ranks, axis=0)) / np.nanstd(ranks, axis=0)
    first, second = np.triu_indices(z.shape[1], 1)
    products, squares = z[:, first] * z[:, second], (z[:, first] ** 2 + z[:, second] ** 2) / 2
    return np.nan_to_num(products - squares * np.nansum(products, axis=0) / np.nansum(squares, axis=0))


def smoothed_squares(values, weights, stride):
    smoothed = np.column_stack([np.convolve(column, weights[::-1])[len(weights) // 2 :] for column in values.T])
    return (smoothed[stride // 2 : len(values) : stride] ** 2).sum(axis=1)


def regime_costs(y, regressors, lags, ridge, clip, stretches):
    """`stretches` has the first row and the stop of each."""
    rows = np.flatnonzero(~np.isnan(y))
    values, used = y[rows], range(lags[-1], len(rows))
    if not used:
        return np.zeros(len(stretches))
    windows = list(itertools.pairwise(lags))
    means = np.array([[values[i], *(values[i - far : i - near].mean() for near, far in windows)] for i in used])
    contrasts = -np.diff(means, axis=1)
    contrasts = np.clip((contrasts - contrasts.mean(axis=0)) / np.sqrt(contrasts.var(axis=0) + ridge), -clip, clip)
    variables, rows = np.column_stack([means[:, 0], contrasts, abs(contrasts)]), rows[lags[-1] :]
    costs = []
    for start, stop in stretches:
        is_inside = (start <= rows) & (rows < stop)
        design, inside = regressors.T[rows[is_inside]], variables[is_inside]
        residuals = inside - design @ np.linalg.lstsq(design, inside, rcond=None)[0]
        covariance = residuals.T @ residuals / max(len(inside), 1)
        costs.append(len(inside) * np.linalg.slogdet(covariance + ridge * np.eye(len(covariance)))[1])
    return np.array(costs)
