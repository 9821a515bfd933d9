"""The GARCH likelihood, the search for its peak, and steps with and without a background, from their definitions."""

import itertools

import numpy as np
import pandas as pd
from scipy import linalg, special


def garch_likelihood(y, model, student):
    """`model` may be complex, which gives exact derivatives by a complex step."""
    c, phi, omega, rise, fall, beta, nu, backcast = model
    h, total = omega + (rise / 2 + fall / 2 + beta) * backcast, 0
    for past, now in itertools.pairwise(y):
        e = now - c - phi * past
        if student:
            total += log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - np.log(np.pi * (nu - 2) * h) / 2
            total -= (nu + 1) / 2 * np.log(1 + e * e / ((nu - 2) * h))
        else:
            total -= (np.log(2 * np.pi * h) + e * e / h) / 2
        h = omega + (fall if e.real < 0 else rise) * e * e + beta * h
    return total


def log_gamma(z):
    return special.gammaln(z.real) + (1j * z.imag * special.digamma(z.real) if z.imag else 0)


def garch_model(point):
    c, phi, omega, persistence, share, asymmetry, tails = point
    reaction = persistence * share
    return np.array(
        [c, phi, omega, reaction * (1 - asymmetry), reaction * (1 + asymmetry), persistence - reaction, 1 / tails]
    )


def garch_climb(likelihood, point, box, tolerance, most_steps):
    """`likelihood` gives the value, gradient and Hessian by the model's parameters."""

    def at(point):
        value, gradient, hessian = likelihood(garch_model(point))
        jacobian = np.column_stack([garch_model(point + 1e-20j * step).imag * 1e20 for step in np.eye(7)])
        hessian = jacobian.T @ hessian @ jacobian
        hessian[6, 6] += 2 * gradient[6] / point[6] ** 3
        return value, gradient @ jacobian, hessian

    def newton(slopes, moving):
        units = moving / np.sqrt(np.maximum(abs(np.diag(hessian)), 1e-3))
        curvatures, axes = np.linalg.eigh(hessian * np.outer(units, units))
        return units * (axes @ ((slopes * units) @ axes / (abs(curvatures) + damping + 1e-10)))

    low, high = box
    value, gradient, hessian = at(point)
    damping = 1e-3
    for _ in range(most_steps):
        moving = (low < high) & ((point > low) | (gradient > 0)) & ((point < high) | (gradient < 0))
        step = newton(gradient, moving)
        if step @ gradient <= tolerance:
            break
        stopped = moving & ((point + step < low) | (point + step > high))
        forced = np.where(stopped, np.clip(point + step, low, high), point)
        step = newton(gradient + hessian @ (forced - point), moving & ~stopped)
        trial = np.where(moving, np.clip(forced + step, low, high), point)
        if (found := at(trial))[0] > value:
            point, (value, gradient, hessian), damping = trial, found, damping / 8
        else:
            damping = max(8 * damping, 1e-3)
    return point, value


def decaying_sums(values, factors):
    n = len(values)
    return np.array([(values[: t + 1] * factors ** np.arange(t, -1, -1)[:, None]).sum(axis=0) for t in range(n)])


def steps(y, shortest, penalty, most):
    def squares(a, b):
        return ((y[a:b] - y[a:b].mean()) ** 2).sum()

    def splits(start, stop):
        size, parts = stop - start, 2
        while parts == 2 or 2 * size / parts >= 4 * shortest:
            ends = start + size * np.arange(parts + 1) // parts
            for a, b in zip(ends, ends[2:], strict=False):
                for k in range(a + shortest, b - shortest + 1):
                    yield squares(a, b) - squares(a, k) - squares(k, b), k
            parts *= 2

    def criterion(breaks):
        r = np.concatenate([part - part.mean() for part in np.split(y, sorted(breaks))])
        phi = np.clip(r[1:] @ r[:-1] / (r[:-1] @ r[:-1]), -1, 1)
        return len(y) * np.log(((r[1:] - phi * r[:-1]) ** 2).sum() + (1 - phi**2) * r[0] ** 2) + penalty * len(breaks)

    fits = [[]]
    while len(fits) <= most:
        segments = itertools.pairwise([0, *sorted(fits[-1]), len(y)])
        gain, k = max((split for segment in segments for split in splits(*segment)), default=(0, 0))
        if gain <= penalty / 2 * (np.diff(y) ** 2).sum() / (2 * len(y)):
            break
        fits.append([*fits[-1], k])
    return min(fits, key=criterion)


def turbulence(deviations):
    sizes = pd.DataFrame(abs(deviations))
    usual = sizes.rolling(500, min_periods=20).apply(np.nanmean, raw=True).shift()
    relative = (sizes / usual.where(usual > 0)).clip(upper=8).mean(axis=1)
    smooth = relative.ewm(alpha=0.25, ignore_na=True).mean()
    median = smooth.rolling(500, min_periods=20).median()
    return (smooth / median.where(median > 0)).to_numpy()


def background(series, model, given):
    """With dense matrices: the cost, the whitened residuals, and every term's score and variance."""
    y, weights, scales = series
    phi, psi, size = model
    n = len(y)
    move = np.array([[phi, psi], [0, psi]])
    stationary = linalg.solve_discrete_lyapunov(move, np.ones((2, 2)))
    powers = np.array([np.linalg.matrix_power(move, t)[0] for t in range(n)])
    shocks = linalg.toeplitz(powers.sum(axis=1), np.zeros(n))[:, 1:]
    wandering = scales[0] * powers @ stationary @ powers.T + (shocks * scales[1:]) @ shocks.T
    known = weights > 0
    root = np.linalg.cholesky((size / stationary[0, 0] * wandering)[np.ix_(known, known)] + np.diag(1 / weights[known]))
    since = np.arange(n)[:, None] - np.arange(n)
    terms = np.linalg.solve(root, np.hstack([since >= 0, np.maximum(since + 0.5, 0)])[known])
    fitted = np.linalg.qr(terms[:, given])[0]
    residuals, left = (z - fitted @ (fitted.T @ z) for z in (np.linalg.solve(root, y[known]), terms))
    determinant = 2 * np.log(root.diagonal()).sum() + np.log(weights[known]).sum()
    cost = (known.sum() - 1) * np.log(residuals @ residuals) + determinant + np.log(terms[:, 0] @ terms[:, 0])
    return cost, residuals, residuals @ left, np.square(left).sum(axis=0)


def background_search(series, model, given, prices, most):
    """The least cost with prices, and the terms added for it."""
    n = series.shape[1]
    price = np.concatenate([[np.inf], np.full(n - 1, prices[0]), [prices[2]], np.full(n - 1, prices[1])])
    added = []
    path = [background(series, model, given)[0]]
    while len(added) < most:
        _, residuals, scores, variances = background(series, model, [*given, *added])
        drops = np.where(variances > 1e-7, scores**2 / np.maximum(variances, 1e-7), 0)
        gains = -(len(residuals) - 1) * np.log1p(-drops / (residuals @ residuals))
        if not (worthy := gains > price / 2).any():
            break
        added.append(int(np.flatnonzero(worthy)[(gains - price)[worthy].argmax()]))
        path.append(background(series, model, [*given, *added])[0] + price[added].sum() - prices[3])
    return min(path), added[: int(np.argmin(path))]
